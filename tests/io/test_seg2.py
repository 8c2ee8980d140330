"""SEG-2, against ObsPy's reader, and against files whose pointers and counts lie."""

import struct
import tracemalloc
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fxlab
from tests.io.building import SEG2_SAMPLES, seg2
from tests.support import obspy_read

FACTORS = [{"DESCALING_FACTOR": f"{0.002 * (1 + trace):.6E}"} for trace in range(6)]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 4, 5])
def test_every_format_and_byte_order_gives_millivolts(load, tmp_path, code, order):
    record = load(seg2(code=code, order=order, own=FACTORS), "any name.npy")
    factors = 0.002 * np.arange(1, 7)[:, None]
    np.testing.assert_allclose(record.data, SEG2_SAMPLES * factors, rtol=1e-6)
    assert (record.dt, record.t0, record.container) == (0.00025, -0.01, "SEG-2")
    theirs = np.array([trace.data for trace in obspy_read(tmp_path / "any name.npy")])
    np.testing.assert_allclose(record.data, theirs * factors, rtol=1e-6)


def test_a_recorders_own_20_bit_file_matches_obspy():
    folder = Path(pytest.importorskip("obspy").__file__).parent / "io" / "seg2" / "tests" / "data"
    (path,) = folder.glob("*.seg2")
    (theirs,), record = obspy_read(path), fxlab.read(path)
    np.testing.assert_allclose(record.data[0], theirs.data * theirs.stats.calib, rtol=1e-6)
    assert record.dt == theirs.stats.delta and record.t0 == float(theirs.stats.seg2.DELAY)


@pytest.mark.parametrize("name", ["out.sgy", "out.su"])
@pytest.mark.parametrize(("units", "metres"), [("METERS", 1), ("FEET", 0.3048)])
def test_offsets_keep_their_fractions_through_a_file(load, tmp_path, name, units, metres):
    record = load(seg2(shared={"UNITS": units}))
    expected = (1.5 * np.arange(6) - 3.25) * metres
    fxlab.write(tmp_path / name, record.data, like=record)
    back = fxlab.read(tmp_path / name)
    for found in (record, back):
        assert found.offsets == pytest.approx(expected, abs=1e-9) and found.t0 == -0.01
        assert list(found.headers["fldr"]) == [7] * 6
        assert list(found.headers["tracf"]) == [1, 2, 3, 4, 5, 6]


def test_map_coordinates_give_horizontal_offsets(load):
    own = [
        {"SOURCE_LOCATION": "500000 5200000 80", "RECEIVER_LOCATION": f"{x} {y} 91.5"}
        for x, y in zip(500000 + 0.3 * np.arange(-1, 5), 5200000 + 0.4 * np.arange(-1, 5))
    ]
    assert load(seg2(own=own)).offsets == pytest.approx(0.5 * np.arange(-1, 5))


def test_the_other_strings_follow_their_traces(load):
    own = [{"NOTE": f"peg {trace}", "STACK": "5"} for trace in range(6)]
    record = load(seg2(shared={"OBSERVER": "Zoë <b>", "NOTE": "wet"}, own=own))
    strings = record.select(np.array([4, 1])).strings
    assert [s["NOTE"] for s in strings] == ["wet\npeg 4", "wet\npeg 1"]
    assert strings[0]["OBSERVER"] == "Zoë <b>" and strings[0]["STACK"] == "5"


def test_a_bare_file_and_the_keywords_of_read(load):
    absent = ["DELAY", "SOURCE_LOCATION", "RECEIVER_LOCATION", "CHANNEL_NUMBER", "SAMPLE_INTERVAL"]
    content = seg2(own=[dict.fromkeys(absent)] * 6)
    with pytest.raises(ValueError, match="give the interval"):
        load(content)
    record = load(content, dt=0.001, t0=0.2, traces=(2, 4))
    assert np.array_equal(record.data, SEG2_SAMPLES[2:4]) and not record.offsets.any()
    assert (record.dt, record.t0, list(record.headers["tracf"])) == (0.001, 0.2, [3, 4])


def test_decimal_commas_unequal_delays_and_trace_types(load):
    own = [{"SAMPLE_INTERVAL": "0,00025", "DELAY": f"{-0.0125 * (n % 2)}"} for n in range(6)]
    own[0]["TRACE_TYPE"], own[5]["TRACE_TYPE"] = "UPHOLE", "DEAD"
    with pytest.warns(UserWarning, match="start between|auxiliary"):
        record = load(seg2(own=own))
    assert record.dt == 0.00025 and record.starts == pytest.approx([0, -0.0125] * 3)
    assert list(record.headers["trid"]) == [5, 1, 1, 1, 1, 2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"own": FACTORS[:5] + [{}]}, "no DESCALING_FACTOR.*trace 5"),
        ({"shared": {"UNITS": "CUBITS"}}, "CUBITS.*metres"),
        ({"own": [{"SOURCE_LOCATION": None}] * 6}, "locations are missing"),
    ],
)
def test_what_is_assumed_is_said(load, change, message):
    with pytest.warns(UserWarning, match=message):
        load(seg2(**change))


def patched(at, kind, value):
    content = bytearray(seg2())
    struct.pack_into("<" + kind, content, at, value)
    return bytes(content)


FIRST = struct.unpack_from("<I", seg2(), 32)[0]  # where the first trace starts


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (seg2()[:20], "only 20 bytes"),
        (seg2()[:-1], "trace 5 should end.*truncated"),
        (patched(6, "H", 0), "no traces"),
        (patched(6, "H", 5), "holds more"),
        (patched(6, "H", 60_000), "60000 traces"),
        (patched(36, "I", 2**32 - 1), "trace 1 should start"),
        (patched(36, "I", FIRST), "overlap"),
        (patched(36, "I", FIRST + 2), "leads to no trace"),
        (patched(FIRST + 8, "I", 2**32 - 1), "4,294,967,295 samples"),
        (patched(FIRST + 8, "I", 39), "39 samples but 160 bytes"),
        (patched(FIRST + 12, "B", 9), "format 9"),
        (patched(FIRST + 32, "H", 9999), "strings"),
        (seg2(own=[{"DELAY": "soon"}] * 6), "DELAY is 'soon'"),
        (seg2(own=[{"SAMPLE_INTERVAL": "0.001"}] + [{}] * 5), "differs between traces"),
        (seg2(data=[np.ones(8), np.ones(12)]), "differ in length"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_lies_is_refused(load, content, message):
    with pytest.raises(ValueError, match=message):
        load(content)


@settings(max_examples=300)
@given(
    st.sampled_from([1, 3, 4]),
    st.lists(st.tuples(st.integers(4, 420), st.integers(0, 255)), min_size=1, max_size=5),
    st.integers(0, 4000),
)
def test_any_damage_is_read_or_refused_in_little_memory(tmp_path_factory, code, changes, length):
    content = bytearray(seg2(code=code))
    for at, value in changes:
        content[at] = value
    path = tmp_path_factory.getbasetemp() / "damaged.dat"
    path.write_bytes(content[:length])
    tracemalloc.start()
    try:
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            assert fxlab.read(path).data.shape == SEG2_SAMPLES.shape
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()
