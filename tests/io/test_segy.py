"""SEG-Y and SU: public sample files, and files built here byte by byte."""

import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

import fxlab
from fxlab.io.headers import NAMES
from tests.io.building import DATA, REVISION_1, TYPES, segy, traces
from tests.support import DT, FORMATS

SAMPLES = (
    json.loads((FORMATS / "expected.json").read_text("utf-8"))["files"] if FORMATS.is_dir() else {}
)
each_sample = pytest.mark.parametrize(
    "name",
    SAMPLES or [pytest.param("", marks=pytest.mark.skip("FXLAB_FORMATS holds no sample files"))],
)


def read_sample(name):
    return fxlab.read(FORMATS / name, dt=None if SAMPLES[name]["dt_ms"] else DT)


@each_sample
def test_sample_files(name):
    record, expected = read_sample(name), SAMPLES[name]
    assert record.data.shape == (expected["n_traces"], expected["n_samples"])
    assert record.container == expected["container"]
    assert record.dt * 1e3 == pytest.approx(expected["dt_ms"] or 4)
    assert record.t0 * 1e3 == pytest.approx(expected["first_sample_ms"])
    found = record.data.sum(dtype=float), abs(record.data).max()
    np.testing.assert_allclose(found, (expected["sum"], expected["abs_max"]), rtol=1e-7)


@each_sample
@pytest.mark.parametrize("suffix", ["sgy", "su"])
@pytest.mark.filterwarnings("ignore:Bytes 181")
def test_sample_files_survive_writing(name, suffix, tmp_path):
    record, path = read_sample(name), tmp_path / f"out.{suffix}"
    fxlab.write(path, record.data / 8, like=record)
    again = fxlab.read(path)
    assert (again.dt, again.t0) == (record.dt, record.t0)
    for key in set(record.headers) - {"ns", "dt", "delrt", "sctrh"}:
        if again.container == record.container or NAMES[key] <= 180:
            np.testing.assert_array_equal(again.headers[key], record.headers[key])
    if abs(np.array(record.line_numbers())).max() < 2**23:  # as all but junk is
        np.testing.assert_array_equal(again.line_numbers(), record.line_numbers())
    endian = "little" if suffix == "su" and name == "small-lsb.su" else "big"
    with (segyio.su if suffix == "su" else segyio).open(
        str(path), ignore_geometry=True, endian=endian
    ) as file:
        np.testing.assert_array_equal(file.trace.raw[:].reshape(record.data.shape), record.data / 8)
        np.testing.assert_array_equal(file.attributes(189)[:], again.headers["iline"])
        assert file.samples[0] == pytest.approx(1e3 * record.t0)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", TYPES)
def test_every_sample_format_and_byte_order(load, order, code):
    np.testing.assert_array_equal(load(segy(order=order, code=code)).data, DATA)


def test_ibm_floats_normalised_or_not(load):
    words = [[0xC276A000, 0x41100000, 0x42010000, 0x46000001, 0]]
    assert load(segy(words, code=1)).data.tolist() == [[-118.625, 1, 1, 1, 0]]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("samples", [10, 257, 1028])  # the last two read alike in both orders
@pytest.mark.parametrize("count", [1, 5])
def test_su_in_both_byte_orders(load, order, samples, count):
    data = np.random.default_rng(0).standard_normal((count, samples)).astype("f4")
    record = load(traces(data, order), "no extension")
    assert record.dt == DT and np.array_equal(record.data, data)


@pytest.mark.parametrize(
    "changes",
    [
        {"fields": {115: 80}},  # 80 samples would also divide the file exactly
        {"fields": {115: 0}},
        {"binary": {3221: 80}},
        {"binary": {3221: 0}},
        {"binary": {3217: -2}},
        {"binary": {3217: 0}},
        {"fields": {117: -4000}},
        {"binary": {3505: 2}, "extended": b" " * 6400},
        {"binary": {3505: -1}, "extended": b" " * 3200 + b"((SEG: EndText))".ljust(3200)},
        {"binary": {3505: -1}, "extended": "((seg: endtext))".ljust(3200).encode("cp037")},
    ],
)
def test_awkward_headers(load, changes, tmp_path):
    record = load(segy(**changes))
    assert record.dt == DT and np.array_equal(record.data, DATA)
    fxlab.write(tmp_path / "out.sgy", record.data, like=record)
    with segyio.open(str(tmp_path / "out.sgy"), ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], DATA)
    assert (tmp_path / "out.sgy").read_bytes().startswith(b"@" * 3200)


@pytest.mark.parametrize(
    ("delay", "scalar", "t0"), [(-100, 0, -0.1), (1005, -10, 0.1005), (25, 100, 2.5)]
)
def test_delays_and_their_scalar(load, delay, scalar, t0, tmp_path):
    record = load(segy(binary=REVISION_1, fields={109: delay, 215: scalar}))
    assert record.t0 == pytest.approx(t0)
    for name, start in (("a.sgy", t0), ("b.sgy", 0.25), ("c.su", round(t0, 3))):
        fxlab.write(tmp_path / name, DATA, like=replace(record, t0=start))
        assert fxlab.read(tmp_path / name).t0 == pytest.approx(start)


def test_a_missing_or_disputed_interval(load):
    content = segy(binary={3217: 0}, fields={117: 0})
    with pytest.raises(ValueError, match="dt=0.004"):
        load(content)
    assert load(content, dt=0.002).dt == 0.002
    with pytest.warns(UserWarning, match="2000 and 4000"):
        assert load(segy(binary={3217: 2000})).dt == 0.002


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"time,amplitude\n" * 999, "not SEG-Y"),
        (bytes(9000), "not SEG-Y"),
        (b"\x1f\x8b\x08" + bytes(99), "gzip"),
        (segy()[:3600], "no traces"),
        (segy()[:-7], "truncated"),
        (traces(DATA)[:-7], "truncated"),
        (segy(binary={3221: 30000}, fields={115: 30000}), "30000 samples"),
        (segy(binary=REVISION_1 | {3505: 30000}), "truncated"),
        (segy(binary=REVISION_1 | {3505: -1}), "EndText"),
        (segy(binary={3225: 4}), "format, 4"),
        (segy([DATA[0], DATA[1, :5], np.arange(15)]), "differ in length"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_files_are_refused_by_cause(load, content, message):
    with pytest.raises(ValueError, match=message):
        load(content)


@given(st.integers(1, len(segy()) - 1), st.booleans())
def test_a_file_cut_anywhere_is_refused_or_read_right(tmp_path_factory, cut, unix):
    path = tmp_path_factory.mktemp("cut") / "file"
    path.write_bytes((traces(DATA) if unix else segy(fields={115: 80}))[:cut])
    try:
        data = fxlab.read(path).data
    except ValueError as error:
        assert "truncated" in str(error) or (cut <= 3200 and "text file" in str(error))
    else:
        np.testing.assert_array_equal(data, DATA[: len(data)])


def test_a_range_of_a_file_larger_than_memory(tmp_path):
    path = tmp_path / "huge.sgy"
    with path.open("wb") as file:
        file.write(segy(fields={115: 0}))
        file.truncate(3600 + 280 * 10**9)  # sparse: it takes no room on disk
    tracemalloc.start()
    record = fxlab.read(path, traces=(2, 5))
    with pytest.raises(ValueError, match="GB of memory.*traces="):
        fxlab.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    path.unlink()
    assert np.array_equal(record.data, DATA[2:5]) and peak < 1e7


def test_a_range_beyond_the_file_is_refused(load):
    with pytest.raises(ValueError, match="6 traces"):
        load(segy(), traces=(4, 9))


def test_writing_never_loses_a_file(load, tmp_path, monkeypatch):
    record, path = load(segy(code=3), "in.sgy"), tmp_path / "in.sgy"
    with pytest.raises(FileExistsError, match="overwrite=True"):
        fxlab.write(path, DATA, like=record)
    with pytest.raises(ValueError, match="6 traces"):
        fxlab.write(path, DATA.T, like=record, overwrite=True)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("os.fsync", lambda _: 1 / 0)
        fxlab.write(path, 0 * DATA, like=record, overwrite=True)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == segy(code=3)
    fxlab.write(path, DATA / 4, like=record, overwrite=True)
    np.testing.assert_array_equal(fxlab.read(path).data, DATA / 4)
