"""Files as programs really write them: read right, or with a warning, or refused by name."""

import io
import struct
import tarfile
import tracemalloc
import warnings
import zipfile
from dataclasses import replace

import h5py
import numpy as np
import pytest
import segyio
from scipy.io import savemat

import fxlab
from tests.io.building import REVISION_1, segy, traces
from tests.io.test_arrays import WRITERS, mat_73
from tests.support import DT, planes

pytestmark = pytest.mark.filterwarnings("error")  # a good file gives no warning
WAVES = np.float32(planes(24, 90) + 0.05 * np.random.default_rng(0).standard_normal((24, 90)))
MARK = ("I", 3297, 0x01020304)


def patched(content, *fields):
    content = bytearray(content)
    for kind, byte, value in fields:
        struct.pack_into(">" + kind, content, byte - 1, value)
    return bytes(content)


def each_trace(content, kind, byte, values, start=3600):
    stride = (len(content) - start) // len(values)
    return patched(content, *((kind, start + n * stride + byte, v) for n, v in enumerate(values)))


def ibm(values, shift=0):
    """Encode as IBM words; `shift` leaves that many hexadecimal zeros in front."""
    power = np.floor(np.log2(np.maximum(abs(values), 1e-30)) / 4).astype(int) + 1 + shift
    fraction = (abs(values) / 16.0**power * 2**24).astype(np.int64)
    return (values < 0) * 2**31 + ((power + 64) << 24) + fraction


def opens_in_segyio(path, record):
    with segyio.open(str(path), ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], record.data)
        assert file.samples[0] == pytest.approx(1e3 * record.t0)


@pytest.mark.parametrize("scale", [1e-9, 1, 3e4])
def test_ieee_marked_as_ibm(load, scale):
    content = patched(segy(scale * WAVES), ("h", 3225, 1))
    with pytest.warns(UserWarning, match="IEEE.*sample_format='ibm'"):
        np.testing.assert_array_equal(load(content).data, scale * WAVES)
    assert not np.allclose(load(content, sample_format="ibm").data / scale, WAVES, atol=0.01)


@pytest.mark.parametrize("shift", [0, 1, np.random.default_rng(0).random((24, 90)) < 0.1])
@pytest.mark.parametrize("scale", [1e-6, 1, 3e4])
def test_true_ibm_is_not_misjudged_even_if_it_is_not_normalised(load, scale, shift):
    record = load(segy(ibm(scale * WAVES, shift), code=1))
    np.testing.assert_allclose(record.data, scale * WAVES, rtol=1e-4)


def test_ibm_marked_as_ieee(load):
    content = patched(segy(ibm(WAVES), code=1), ("h", 3225, 5))
    with pytest.warns(UserWarning, match="IBM"):
        load(content)
    np.testing.assert_allclose(load(content, sample_format="ibm").data, WAVES, rtol=1e-5)


@pytest.mark.parametrize(("order", "other"), ["<>", "><"])
@pytest.mark.parametrize(("code", "kind"), [(0, "f4"), (5, "f4"), (6, "f8"), (3, "i2"), (2, "i4")])
def test_samples_in_another_byte_order_than_their_headers(load, order, other, code, kind):
    data = (WAVES * (500 if "i" in kind else 1)).astype(kind)
    swapped = data.byteswap()
    with np.errstate(invalid="ignore"):
        content = segy(swapped, order, code) if code else traces(swapped, order)
    with pytest.warns(UserWarning, match="byte order"):
        np.testing.assert_allclose(load(content).data, data)
    told = {"<": "little", ">": "big"}[other]
    np.testing.assert_allclose(load(content, byte_order=told).data, data)


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (1e-30 * WAVES, 5),
        (np.round(9 * WAVES), 5),
        (1500 + 9 * WAVES, 5),
        (0 * WAVES, 5),
        (256 * np.round(60 * WAVES), 3),
        (np.round(2e4 * WAVES), 3),
        (256 * np.round(1e6 * WAVES), 2),
    ],
)
def test_unusual_but_good_samples_are_left_alone(load, data, code):
    np.testing.assert_array_equal(load(segy(data, code=code)).data, data)


def test_trace_weighting_is_applied_once(load, tmp_path):
    counts, powers = np.round(500 * WAVES), np.arange(24) % 5
    content = each_trace(segy(counts, code=3), "h", 169, powers)
    with pytest.warns(UserWarning, match="weighting=False"):
        record = load(content)
    np.testing.assert_array_equal(record.data, counts / 2.0 ** powers[:, None])
    np.testing.assert_array_equal(load(content, weighting=False).data, counts)
    fxlab.write(tmp_path / "a.sgy", record.data, like=record)
    np.testing.assert_array_equal(fxlab.read(tmp_path / "a.sgy", weighting=True).data, record.data)


@pytest.mark.parametrize("build", [segy, traces])
def test_junk_in_an_unassigned_time_scalar_is_ignored_and_not_passed_on(load, build, tmp_path):
    record = load(build(WAVES, fields={109: 400, 215: -3072}))
    assert record.t0 == 0.4
    with pytest.warns(UserWarning, match="scalar, -10.*ignored"):
        assert load(build(WAVES, fields={109: 400, 215: -10})).t0 == 0.4
    fxlab.write(tmp_path / "a.sgy", record.data, like=record)
    opens_in_segyio(tmp_path / "a.sgy", record)


@pytest.mark.parametrize("build", [segy, traces])
@pytest.mark.parametrize(("delay", "scalar", "t0"), [(1005, -10, 0.1005), (4000, 10, 40)])
def test_files_of_the_first_release_keep_their_start(load, build, delay, scalar, t0, tmp_path):
    with pytest.warns(UserWarning, match="applied"):  # it wrote scalars into SU and revision 0
        record = load(build(WAVES, fields={109: delay, 215: scalar}))
    assert record.t0 == pytest.approx(t0) and record.headers["sctrh"][0] == scalar
    fxlab.write(tmp_path / "a.sgy", record.data, like=record)
    assert fxlab.read(tmp_path / "a.sgy").t0 == pytest.approx(t0)


def test_su_has_no_time_scalar(load, tmp_path):
    record = load(segy(WAVES, binary=REVISION_1, fields={109: 4007, 215: -10}))
    with pytest.warns(UserWarning, match="rounded"):
        fxlab.write(tmp_path / "a.su", record.data, like=record)
    again = fxlab.read(tmp_path / "a.su")
    assert (again.headers["delrt"][0], again.headers["sctrh"][0]) == (401, 0)
    with pytest.raises(ValueError, match="t0=40"):
        fxlab.write(tmp_path / "b.su", record.data, like=replace(record, t0=40.0))


def test_each_gather_has_its_own_start(load, tmp_path):
    shots = np.arange(24) // 12
    content = each_trace(each_trace(segy(WAVES), "i", 9, shots), "h", 109, 400 + 400 * shots)
    with pytest.warns(UserWarning, match="between 0.4 and 0.8"):
        second = load(content).gathers()[1]
    assert second.t0 == load(content, traces=(12, 24)).t0 == pytest.approx(0.8)
    assert load(content, traces=(12, 24), t0=0).t0 == pytest.approx(0.4)
    fxlab.write(tmp_path / "a.sgy", second.data, like=second)
    opens_in_segyio(tmp_path / "a.sgy", second)


@pytest.mark.parametrize("dt", [0.04, 0.08, 62.5e-6, 1 / 3000])
def test_any_interval_survives_writing(tmp_path, dt):
    fxlab.write(tmp_path / "a.sgy", WAVES, dt=dt)
    record = fxlab.read(tmp_path / "a.sgy")
    assert record.dt == pytest.approx(dt, rel=1e-12)
    opens_in_segyio(tmp_path / "a.sgy", record)
    fxlab.write(tmp_path / "b.sgy", WAVES, like=record, dt=DT)
    assert fxlab.read(tmp_path / "b.sgy").dt == DT


PLAIN, JUNK = segy(WAVES), np.random.default_rng(0).bytes(340)
LAYOUTS = {
    "tape label": b"   1SY1.0RECORD".ljust(128) + PLAIN,
    "EBCDIC label": "0001SY2.0RECORD".ljust(128).encode("cp037") + PLAIN,
    "trailers": patched(PLAIN, ("B", 3501, 2), MARK, ("i", 3529, 2)) + b" " * 6400,
    "uncounted trailers": patched(PLAIN, ("B", 3501, 2), ("Q", 3513, 24), ("i", 3529, -1))
    + b" " * 3200,
    "revision 2.1": patched(PLAIN, ("H", 3501, 0x201), MARK, ("h", 3509, 1)),
    "junk in revision 0": PLAIN[:3260] + JUNK + PLAIN[3600:],
    "junk that says 2": patched(PLAIN[:3260] + JUNK + PLAIN[3600:], ("H", 3501, 0x200)),
    "junk in revision 1": patched(PLAIN, ("B", 3501, 1), ("d", 3273, 62.5), ("i", 3529, 1)),
}


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(load, content, tmp_path):
    record = load(content)
    assert record.dt == DT and np.array_equal(record.data, WAVES)
    fxlab.write(tmp_path / "a.sgy", record.data, like=record)
    opens_in_segyio(tmp_path / "a.sgy", record)
    assert fxlab.read(tmp_path / "a.sgy").dt == DT


def test_auxiliary_traces_and_nan_are_pointed_out(load):
    with pytest.warns(UserWarning, match="2 of its traces are auxiliary"):
        record = load(each_trace(PLAIN, "h", 29, [6, 4] + [1] * 22))
    assert np.flatnonzero(record.auxiliary).tolist() == [0, 1]
    with pytest.warns(UserWarning, match="NaN.*trace 3"):
        record = load(segy(np.where(np.eye(24, 90, -3), np.nan, WAVES)))
    assert np.array_equal(record.finite().data, np.where(np.eye(24, 90, -3), 0, WAVES))


def test_line_numbers_in_other_bytes(tmp_path):
    cube = WAVES.reshape(4, 6, 90)
    fxlab.write(tmp_path / "a.sgy", cube, dt=DT, inline=9, crossline=21)
    record = fxlab.read(tmp_path / "a.sgy").select(np.random.default_rng(0).permutation(24))
    fxlab.write(tmp_path / "b.sgy", -record.cube(9, 21), like=record, inline=9, crossline=21)
    np.testing.assert_array_equal(fxlab.read(tmp_path / "b.sgy").data, -record.data)
    np.testing.assert_array_equal(record.cube("fldr", "cdp"), cube)


def hdf5(path):
    with h5py.File(path, "w") as file:
        file["Acquisition/Raw/RawData"], file["Acquisition/x"] = WAVES.T, np.arange(24)
        file["Acquisition/Raw"].attrs.update(OutputDataRate=250.0, t0=0.4, name="a well")


def rsf(path, text, data=WAVES, encoding="utf-8"):
    path.write_bytes(f'{text}\r\nin="C:\\data\\a.rsf@"'.encode(encoding))
    data.tofile(path.with_name("a.rsf@"))


TIMES, SAMPLED = 0.4 + DT * np.arange(90), {"dt": DT, "t0": 0.4}
ARRAYS = {
    "struct.mat": (lambda p: savemat(p, {"seis": {"traces": WAVES, **SAMPLED}}), {}),
    "times.mat": (lambda p: savemat(p, {"d": WAVES.T, "t": TIMES}), {}),
    "ms.mat": (lambda p: savemat(p, {"d": WAVES, "dt": 4, "t0": 400}), {"dt": DT}),
    "named.npz": (lambda p: np.savez(p, d=WAVES, dt_ms=4, t0_ms=400), {}),
    "mixed.npz": (lambda p: np.savez(p, d=WAVES, dt=DT, time=1000 * TIMES), {}),
    "new.mat": (lambda p: mat_73(p, **{"s/d": WAVES, "s/dt": DT, "s/t0": 0.4}), {"key": "s.d"}),
    "das.h5": (hdf5, {"time_axis": 0}),
    "turned.rsf": (
        lambda p: rsf(p, "n1=24 d1=25 unit1=m n2=90 d2=.004 o2=.4 label2=Time", WAVES.T),
        {},
    ),
    "wide.rsf": (lambda p: rsf(p, "n1=90 d1=4 o1=400 unit1=msec n2=24", encoding="utf-16"), {}),
    "bom.rsf": (lambda p: rsf(p, "n1=90 d1=4000 o1=4e5 unit1=µs n2=24", encoding="utf-8-sig"), {}),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_arrays_with_their_sampling(name, tmp_path):
    save, options = ARRAYS[name]
    save(tmp_path / name)
    record = fxlab.read(tmp_path / name, **options)
    assert (record.dt, record.t0) == pytest.approx((DT, 0.4)) and np.array_equal(record.data, WAVES)


def test_doubts_about_arrays_are_voiced(tmp_path):
    np.save(tmp_path / "a.npy", planes(200, 90).T)  # time first, and yet the shorter axis
    with pytest.warns(UserWarning, match="time_axis=0"):
        fxlab.read(tmp_path / "a.npy", dt=DT)
    np.savez(tmp_path / "a.npz", d=WAVES, dt=4)
    with pytest.raises(ValueError, match="interval is 4.*dt=0.004"):
        fxlab.read(tmp_path / "a.npz")
    np.savez(tmp_path / "b.npz", d=WAVES, t0=400)
    with pytest.warns(UserWarning, match="t0, 400"):
        fxlab.read(tmp_path / "b.npz", dt=DT)
    rsf(tmp_path / "z.rsf", "n1=90 d1=0.01 label1=Depth unit1=km n2=24")
    with pytest.raises(ValueError, match="Depth in km"):
        fxlab.read(tmp_path / "z.rsf")


def archived(kind):
    buffer = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr("line.sgy", PLAIN)
    else:
        with tarfile.open(fileobj=buffer, mode="w:" + kind) as archive:
            member = tarfile.TarInfo("line.sgy")
            member.size = len(PLAIN)
            archive.addfile(member, io.BytesIO(PLAIN))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *((archived(kind), "unpack") for kind in ("zip", "", "gz", "bz2", "xz")),
        (b"\x55\x3a\x01\0" + JUNK * 30, "damaged SEG-2"),
        (b"\0\x12\x80\x58" + JUNK * 30, "SEG-D.*convert"),
        (b"1.5;-2,25\r\n" * 900, "text file.*loadtxt"),
        (("µV\t1\n" * 900).encode("utf-16"), "text file"),
        (("Zeit (µs) → 1\n" * 900).encode(), "text file"),
        (b"<!DOCTYPE html><p>404", "web page"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("options", [{}, {"time_axis": 0, "dt": DT}])
def test_other_files_are_named_with_the_way_forward(load, content, message, options):
    with pytest.raises(ValueError, match=message):
        load(content, **options)


FUZZED = {
    "a.sgy": (lambda p: p.write_bytes(PLAIN), range(3200, 3840)),
    "two.sgy": (lambda p: p.write_bytes(LAYOUTS["trailers"]), range(3200, 3840)),
    "a.su": (lambda p: p.write_bytes(traces(WAVES)), range(240)),
    **{name: (WRITERS[name][0], range(128)) for name in ("a.npy", "one.rsf")},
    **{name: (ARRAYS[name][0], range(2000)) for name in ("named.npz", "das.h5")},
    "times.mat": (ARRAYS["times.mat"][0], range(200)),
}


@pytest.mark.parametrize("name", FUZZED)
def test_a_mutated_or_cut_file_is_read_or_refused_in_plain_words_and_little_memory(name, tmp_path):
    (save, header), path, random = FUZZED[name], tmp_path / name, np.random.default_rng(0)
    save(path)
    whole, refused = path.read_bytes(), 0
    tracemalloc.start()
    for trial in range(150):
        content = np.frombuffer(whole, np.uint8).copy()
        count = random.choice([1, 3, 30])
        content[random.choice(header, count)] = random.choice([0, 1, 2, 57, 127, 128, 255], count)
        path = tmp_path / f"{trial}{name}"
        path.write_bytes(content[: random.integers(len(whole)) if trial % 4 == 0 else None])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                assert fxlab.read(path, dt=DT).data.nbytes < 10 * len(whole)
        except ValueError as error:
            refused += 1
            assert str(error).startswith(f"Cannot read {path.name}: "), error
            assert str(error).split(": ")[1].split()[0] in OPENINGS, error
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert refused > 20 and peak < 5e7


OPENINGS = ("it", "its", "no", "shape", "n1=0", "n2=0", "n3=0")


def test_noisy_ieee_marked_as_ibm(load):
    for seed in range(10):
        data = planes(60, 300) + 0.5 * np.random.default_rng(seed).standard_normal((60, 300))
        with pytest.warns(UserWarning, match="sample_format='ibm'"):
            record = load(segy(data, binary={3225: 1}))
        assert np.array_equal(record.data, data.astype("f4"))


STEPS = DT * np.arange(300)


@pytest.mark.parametrize(
    ("beside", "doubt", "dt"),
    [
        ({"dt": 0.002, "t": STEPS}, "both 0.002 and 0.004", 0.002),
        ({"dt": DT, "fs": 500}, "both 0.004 and 0.002", DT),
        ({"t0": 0, "t": 1 + STEPS}, "both 0 and 1 for t0", DT),
        ({"dt": DT, "t": STEPS + (STEPS > 0.5)}, "uneven steps", DT),
    ],
)
def test_an_array_file_that_contradicts_itself(tmp_path, beside, doubt, dt):
    np.savez(tmp_path / "a.npz", d=planes(48, 300), **beside)
    with pytest.warns(UserWarning, match=doubt):
        record = fxlab.read(tmp_path / "a.npz")
    assert record.dt == pytest.approx(dt) and record.t0 == 0


def test_other_times_and_units_do_not_mislead(tmp_path):
    np.savez(tmp_path / "a.npz", d=planes(48, 300), dt=4, t0_ms=100, time=10.0 * np.arange(48))
    record = fxlab.read(tmp_path / "a.npz", dt=DT)
    assert record.data.shape == (48, 300) and record.t0 == pytest.approx(0.1)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({"g/d": planes(48, 300), "g/dt": DT, "sample_interval": 0.002})
    with pytest.warns(UserWarning, match="both 0.004 and 0.002"):
        assert fxlab.read(tmp_path / "a.h5").dt == DT


def test_noise_does_not_hide_that_time_is_first(tmp_path):
    events = [(0.3 * n, 1500 + 100 * n, (-1) ** n) for n in range(1, 12)]
    shot = fxlab.synthetic.hyperbolic_events(100 + 12.5 * np.arange(120), 1001, DT, events)
    np.save(tmp_path / "a.npy", noisy := shot + fxlab.synthetic.random_noise(shot))
    np.save(tmp_path / "b.npy", noisy.T)
    assert fxlab.read(tmp_path / "a.npy", dt=DT).data.shape == shot.shape
    with pytest.warns(UserWarning, match="time_axis=0"):
        fxlab.read(tmp_path / "b.npy", dt=DT)


def test_bare_samples_in_the_other_byte_order_and_a_header_of_any_name(tmp_path):
    (data := (planes(48, 300) + 0.01 * np.sin(np.arange(300))).astype(">f4")).tofile(tmp_path / "d")
    with pytest.warns(UserWarning, match="big-endian") as caught:
        assert np.array_equal(fxlab.read(tmp_path / "d", shape=(48, 300), dt=DT).data, data)
    assert caught[0].filename == __file__
    header = "n1=300 d1=.004 n2=48 d2=.01 in=d data_format=xdr_float"
    (tmp_path / "d.H").write_text(header)
    assert np.array_equal(fxlab.read(tmp_path / "d.H").data, data)
    (tmp_path / "d.H").write_text(header + ' label2="Shot time" unit2=s')
    with pytest.warns(UserWarning, match="time_axis=-1"):
        fxlab.read(tmp_path / "d.H")
