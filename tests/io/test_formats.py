"""What each format says in its own way: axes, units, depth, padding, and bytes of its own."""

import io
import struct
from dataclasses import replace

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import fxlab
from fxlab.io.headers import Headers
from tests.io.building import segy, traces
from tests.io.test_arrays import mat_73
from tests.io.test_awkward import WAVES, each_trace, rsf
from tests.support import DT

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("time_first", [True, False])
@pytest.mark.parametrize("shape", [(30, 20), (20, 30), (20, 20)])
@pytest.mark.parametrize("form", [np.bytes_, list, ", ".join])
def test_prodml_says_which_axis_is_time(tmp_path, time_first, shape, form):
    data = np.random.default_rng(0).standard_normal(shape).astype("f4")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        raw = file.create_group("Acquisition/Raw[0]")
        raw["RawData"] = data.T if time_first else data
        raw["RawData"].attrs["Dimensions"] = form(["time", "locus"][:: 1 if time_first else -1])
        raw["RawDataTime"] = 1_600_000_000_000_000 + 500 * np.arange(shape[1])
    record = fxlab.read(tmp_path / "a.h5")
    assert np.array_equal(record.data, data) and (record.dt, record.t0) == pytest.approx((5e-4, 0))


def test_what_was_written_is_read_or_was_refused(tmp_path):
    random, refused = np.random.default_rng(0), 0
    for trial in range(300):
        shape = random.choice([1, 2, 7]), random.choice([1, 2, 60, 256, 257, 840, 1024])
        data = np.float32(10.0 ** random.integers(-15, 15) * random.standard_normal(shape))
        dt = float(random.choice([1e-12, 5e-11, 4e-10, 1e-9, 1e-6, 62.5e-6, 1e-3, 0.04, 0.09]))
        t0 = float(random.choice([0, 0, -3 * dt, 100 * dt]))
        path = tmp_path / f"{trial}.{random.choice(['sgy', 'su'])}"
        if path.suffix == ".su" and dt >= 1e-6:
            t0 = round(t0, 3)  # or it would be rounded, with a warning
        try:
            fxlab.write(path, data, like=fxlab.Record(data, dt, t0, Headers.blank(len(data))))
        except ValueError as error:
            assert "does not fit" in str(error) and not path.exists()
            assert path.suffix == ".su" or t0 != 0
            refused += 1
            continue
        record = fxlab.read(path)
        assert np.array_equal(record.data, data)
        assert record.dt == pytest.approx(dt, rel=1e-9, abs=0) and abs(record.t0 - t0) <= dt / 100
    assert 50 < refused < 200


def test_numbers_that_the_format_cannot_hold_are_refused(tmp_path):
    with pytest.raises(ValueError, match="too small for float32"):
        fxlab.write(tmp_path / "a.sgy", 1e-60 * WAVES.astype(float), dt=DT)
    with pytest.raises(ValueError, match="too short"):
        fxlab.write(tmp_path / "a.sgy", WAVES, dt=1e-15)
    with pytest.raises(ValueError, match="'trid' cannot hold 32768"):
        fxlab.write(tmp_path / "a.sgy", np.ones((40_000, 1, 1)), dt=DT, inline="trid")


def test_bytes_of_one_format_are_not_copied_into_the_other(load, tmp_path):
    fxlab.write(tmp_path / "a.sgy", WAVES.reshape(4, 6, 90), dt=DT)
    record = fxlab.read(tmp_path / "a.sgy")
    record = replace(record, headers=record.headers.replace(cdpx=600_000, sp=7, offset=25))
    with pytest.warns(UserWarning, match="181 to 240"):
        fxlab.write(tmp_path / "a.su", record.data, like=record)
    as_su = fxlab.read(tmp_path / "a.su")
    assert not as_su.headers.raw[:, 180:232].any() and (as_su.offsets == 25).all()
    assert np.array_equal(as_su.cube(), record.cube())
    fxlab.write(tmp_path / "b.sgy", as_su.data, like=as_su)
    assert np.array_equal(fxlab.read(tmp_path / "b.sgy").column(189), record.column(189))

    plotted = load(each_trace(traces(WAVES), "f", 189, [12.5] * 24, start=0))  # SU's d2
    fxlab.write(tmp_path / "c.su", WAVES, like=plotted)
    assert np.array_equal(fxlab.read(tmp_path / "c.su").headers.raw, plotted.headers.raw)
    with pytest.warns(UserWarning, match="181 to 240"):
        fxlab.write(tmp_path / "c.sgy", WAVES, like=plotted)
    assert not fxlab.read(tmp_path / "c.sgy").headers.raw[:, 180:].any()


def test_an_su_cube_of_an_earlier_release_is_still_a_cube(load):
    content = each_trace(traces(WAVES), "i", 189, 1 + np.arange(24) // 6, start=0)
    content = each_trace(content, "i", 193, 1 + np.arange(24) % 6, start=0)
    assert np.array_equal(load(content).cube(), WAVES.reshape(4, 6, 90))


def with_text(words, encoding="cp037"):
    return words.ljust(3200).encode(encoding) + segy(WAVES)[3200:]


@pytest.mark.parametrize(
    ("content", "axis"),
    [
        (traces(WAVES, fields={29: 130}), "depth"),
        (traces(WAVES, "<", fields={29: 30}), "depth"),
        (traces(WAVES, fields={29: 118}), "frequency"),
        (segy(WAVES, fields={29: 25}), "depth"),
        (with_text("C 5 DOMAIN: DEPTH"), "depth"),
        (with_text("C 7 Sample interval: 5.0 m", "ascii"), "depth"),
        (with_text("PSDM STACK. VERTICAL AXIS: DEPTH (M)"), "depth"),
        (with_text("PRE-STACK DEPTH MIGRATION, DZ = 4 M"), "depth"),
    ],
    ids=range(8),
)
def test_an_axis_that_is_not_time_is_pointed_out(load, content, axis):
    with pytest.warns(UserWarning, match=f"along {axis}.*dt="):
        load(content)
    assert load(content, dt=0.002).dt == 0.002


@pytest.mark.parametrize(
    "words",
    [
        "SOURCE DEPTH 6 M  SAMPLE INTERVAL 4 MS  GROUP INTERVAL 25 M",
        "SOURCE DEPTH   SAMPLE RATE 4 M SEC",
        "DEPTH MIGRATION, STRETCHED TO TIME",
    ],
)
def test_a_depth_that_is_not_the_axis_is_not(load, words):
    assert load(with_text(words)).dt == DT


@pytest.mark.parametrize("build", [segy, traces])
@pytest.mark.parametrize("dead", [1, 3])
@pytest.mark.parametrize("blank", [slice(108, 110), slice(0, 240)], ids=["delay", "header"])
def test_dead_first_traces_do_not_set_the_time(load, build, dead, blank, tmp_path):
    data = WAVES * (np.arange(24) >= dead)[:, None]
    content = np.frombuffer(build(data, fields={109: 400}), np.uint8).copy()
    content[-24 * 600 :].reshape(24, 600)[:dead, blank] = 0
    record = load(content.tobytes())
    assert np.array_equal(record.data, data) and (record.dt, record.t0) == (DT, 0.4)
    assert record.select(np.s_[:5]).t0 == 0.4 and record.starts[0] == 0
    assert load(content.tobytes(), t0=1).starts[dead:] == pytest.approx(1)
    fxlab.write(tmp_path / "a.sgy", 0 * data, like=record)
    assert fxlab.read(tmp_path / "a.sgy").column("delrt").tolist()[dead - 1 :][:2] == [0, 400]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("build", [segy, traces])
@pytest.mark.parametrize(
    "lengths",
    [[90] * 5 + [60] * 7, [30, 90, 90], [80] * 501 + [70, 90] + [80] * 500, [20] * 4 + [100] * 2],
    ids=["joined", "first", "hidden", "multiple"],
)
def test_traces_of_varying_length_are_refused(load, build, order, lengths):
    with pytest.raises(ValueError, match="differ in length"):
        load(
            build([WAVES[0, :length] if length < 91 else np.ones(100) for length in lengths], order)
        )


@pytest.mark.parametrize(
    ("axis", "dt"),
    [
        ("d1=0.05 o1=5 unit1=ns", 5e-11),
        ('d1=4 o1=400 label1="Time (ms)"', DT),
        ("d1=250 o1=25000 unit1=Microseconds", 250e-6),
    ],
)
def test_units_of_time_in_rsf(tmp_path, axis, dt):
    rsf(tmp_path / "a.rsf", f"n1=90 n2=24 {axis}")
    record = fxlab.read(tmp_path / "a.rsf")
    assert (record.dt, record.t0) == pytest.approx((dt, 100 * dt), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "axis", ["o2=-0.1 d2=0.0125 unit2=km", "o2=-100 d2=12.5", "o2=-328.084 d2=41.0105 unit2=ft"]
)
def test_an_offset_axis_in_rsf(tmp_path, axis):
    rsf(tmp_path / "a.rsf", f"n1=90 d1=0.004 n2=12 n3=2 label2=Offset {axis}")
    expected = np.tile(-100 + 12.5 * np.arange(12), 2)
    np.testing.assert_allclose(fxlab.read(tmp_path / "a.rsf").offsets, expected, atol=1e-3)


def test_native_rsf_from_a_big_endian_machine(tmp_path):
    rsf(tmp_path / "a.rsf", "n1=90 d1=0.004 n2=24 data_format=native_float", WAVES.astype(">f4"))
    with pytest.warns(UserWarning, match="big-endian"):
        assert np.array_equal(fxlab.read(tmp_path / "a.rsf").data, WAVES)
    assert np.array_equal(fxlab.read(tmp_path / "a.rsf", byte_order="big").data, WAVES)


def element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def test_a_matlab_string_beside_the_array(tmp_path):
    def flags(kind):
        return element(6, struct.pack("<II", kind, 0))

    def array(kind, shape, samples):
        return element(
            14, flags(kind) + element(5, struct.pack("<2i", *shape)) + element(1, b"") + samples
        )

    names = b"".join(element(1, word) for word in (b"title", b"MCOS", b"string"))
    string = element(14, flags(17) + names + array(13, (6, 1), element(6, bytes(24))))
    insides = array(9, (8, 8), element(2, bytes(64)))
    savemat(plain := io.BytesIO(), {"d": WAVES, "dt": DT})
    header, variables = plain.getvalue()[:128], plain.getvalue()[128:]
    (tmp_path / "a.mat").write_bytes(header + string + variables + insides)

    mat_73(tmp_path / "b.mat", d=WAVES, dt=DT, title=np.ones((2, 6)), **{"#refs#/a": np.eye(9)})
    with h5py.File(tmp_path / "b.mat", "r+") as file:
        file["title"].attrs["MATLAB_class"] = np.bytes_("string")
    for name in ("a.mat", "b.mat"):
        record = fxlab.read(tmp_path / name)
        assert np.array_equal(record.data, WAVES) and record.dt == DT


NOISE = np.random.default_rng(0).bytes(5001)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.mat", b"# Created by Octave 9.2\n# name: d\n# type: matrix\n 1 2\n", "Octave.*-v7"),
        ("a.bin", b"Octave-1-L\0" + NOISE, "Octave.*-v7"),
        ("a.mat", b"   1.0000000e+00   2.0000000e+00\n" * 9, "text file.*loadtxt"),
        ("FILE_1.DZT", NOISE, "GSSI.*readgssi"),
        ("renamed.sgy", b"\xff\0\0\4\0\2\x10\0" + NOISE, "GSSI"),
        ("a.rd3", NOISE, "MALÅ.*SEG-Y"),
        ("LINE1.DT1", NOISE, "Sensors & Software.*SEG-Y"),
        ("a.sac", NOISE, "SAC.*ObsPy"),
        ("a.zgy", b"VBS\0" + NOISE, "ZGY.*SEG-Y"),
        ("a.nc", b"CDF\1" + NOISE, "netCDF.*xarray"),
    ],
    ids=range(10),
)
def test_a_format_that_is_not_read_is_named_with_a_way_to_convert(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=words):
        fxlab.read(tmp_path / name)
