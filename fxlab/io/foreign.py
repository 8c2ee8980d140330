"""The formats that fxlab does not read: how to know each one, and how to convert it."""

import re
from typing import NamedTuple

SAVE_ARRAY = "and save the array with np.save"
OTHER_SOUNDERS = (".dt", ".gpr", ".3dra", ".jsf", ".xtf", ".keb")
INTO_STREAM = "convert it to a Stream with ObsPy, and `read` that"


class Format(NamedTuple):
    """What to say of a format, and the signs by which to know it."""

    words: str  # follow "it is"
    mark: bytes = b""  # a regular expression for the start of the file
    suffixes: tuple[str, ...] = ()
    weak: bool = False  # a damaged SEG-Y file could start with this mark too


# The first that fits is named, so plain text comes after the formats that are text.
FORMATS = [
    Format("compressed with gzip; unpack it first", rb"\x1f\x8b\x08"),
    Format(
        "an archive; unpack it first",
        rb"BZh\d1AY|\xfd7zXZ\0|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar",
    ),
    Format(
        "in one of Octave's own formats, text or binary; in Octave, save it again with save -v7",
        rb"[#%] (Created by Octave|name: )|Octave-1-[LB]",
    ),
    Format(
        f"GSSI radar (DZT); export it as SEG-Y, or load it with readgssi {SAVE_ARRAY}",
        rb"\xff[\0-\x0f]\0\x04..[\x08\x10\x20]\0",  # a tag, 1024 bytes of header, bits a sample
        (".dzt",),
        weak=True,
    ),
    Format(
        f"MALÅ or ImpulseRadar radar; export it as SEG-Y, or load it with np.fromfile {SAVE_ARRAY}",
        suffixes=(".rd3", ".rd7", ".iprb"),
    ),
    Format(
        f"Sensors & Software radar (DT1); export it as SEG-Y, or load it with GPRPy {SAVE_ARRAY}",
        suffixes=(".dt1",),
    ),
    Format("a radar's or sonar's own format; export it as SEG-Y", suffixes=OTHER_SOUNDERS),
    Format(
        "a pickle, which is never loaded; in the program that made it, use np.save",
        rb"\x80[\2-\5][\x95c(\]}]",
        (".pkl", ".pickle"),
        weak=True,
    ),
    Format(f"miniSEED; {INTO_STREAM}", rb"\d{6}[DRQM][ \0]|MS\x03", (".mseed",), weak=True),
    Format(f"SAC; {INTO_STREAM}", rb".{304}(\0\0\0[\6\7]|[\6\7]\0\0\0).*-12345", (".sac",), True),
    Format(
        "SEG-D, a field format; convert it to SEG-Y, as with Seismic Unix's segdread",
        rb"..(\x80[\x15\x22\x24\x36\x38\x42\x44\x48\x58\x80]|\0[\x15\x48\x58]..[^\0]{2})|.{4}SD\d\.",
        (".segd", ".sgd"),
        weak=True,
    ),
    Format("ZGY or VDS, a cube in bricks; export it as SEG-Y", rb"VBS\0", (".zgy", ".vds")),
    Format("TDMS; load it with npTDMS, and save the array with np.save", rb"TDSm"),
    Format(f"classic netCDF; load it with xarray, {SAVE_ARRAY}", rb"CDF[\1\2\5]"),
    Format(f"WAV audio; load it with scipy.io.wavfile, {SAVE_ARRAY}", rb"RIFF....WAVE"),
    Format("a picture or a document, and holds no samples", rb"%PDF|\x89PNG|\xff\xd8\xff"),
    Format(
        "a web page; the download must have failed, so fetch it again",
        rb"(?i:\s*<(!doctype|html))",
    ),
    Format(
        "a text file, and not SEG-Y; load it with np.loadtxt, and save the samples with np.save",
        rb"(\xff\xfe|\xef\xbb\xbf|[\t\r\n -~])(\0?[\t\r\n -~\x80-\xff]){20,}\0?\Z",
        weak=True,
    ),
]


def refuse_if_known(start: bytes, suffix: str, unlike_ours: bool) -> None:
    """Raise an error that names the format of a file that could not be read, if it is known.

    `start` is the file's first bytes. A weak mark counts only if the file is `unlike_ours`: that
    is, if nothing in it looked like a format that fxlab reads.
    """
    for known in FORMATS:
        marked = bool(known.mark and re.match(known.mark, start, re.DOTALL))
        if known.weak and not unlike_ours:
            marked = False
        if marked or suffix in known.suffixes:
            raise ValueError(f"it is {known.words}.") from None
