"""What `read` takes besides a file: a folder of shots, an ObsPy Stream and a DASCore Patch."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest

import fxlab
from tests.io.building import SEG2_SAMPLES, seg2
from tests.support import obspy_read


@pytest.fixture
def survey(tmp_path):
    for shot in (10, 2, 1):
        (tmp_path / f"Shot{shot}.dat").write_bytes(seg2(shot * SEG2_SAMPLES, shot=shot))
    return tmp_path


def test_a_folder_is_read_in_natural_order(survey):
    record = fxlab.read(survey)
    assert list(record.gathers()) == [1, 2, 10] and len(record.strings) == 18
    for shot, gather in record.gathers().items():
        assert np.array_equal(gather.data, shot * SEG2_SAMPLES) and gather.t0 == -0.01
        assert gather.offsets[0] == -3.25
    assert np.array_equal(fxlab.read(survey, traces=(5, 13)).data, record.data[5:13])


def test_all_that_is_skipped_is_named(survey):
    first = fxlab.read(survey / "Shot1.dat")
    fxlab.write(survey / "earlier.sgy", first.data, like=first)
    (survey / "notes.txt").write_text("The hammer broke after the third shot.")
    (survey / "Shot3.dat").write_bytes(seg2()[:900])
    (survey / "photos").mkdir()
    with pytest.warns(UserWarning) as caught:
        assert list(fxlab.read(survey).gathers()) == [1, 2, 10]
    said = sorted(str(warning.message).split("skipped ")[1] for warning in caught)
    starts = ["Shot3.dat: trace", "earlier.sgy: it is SEG-Y", "notes.txt: it is a text", "photos: "]
    assert len(said) == 4 and all(map(str.startswith, said, starts))


def test_shots_that_share_a_number_are_kept_apart(survey):
    (survey / "Shot3.dat").write_bytes(seg2(3 * SEG2_SAMPLES, shot=2))
    with pytest.warns(UserWarning, match=r"counts them from 1 \(Shot1.dat\) to 4 \(Shot10.dat\)"):
        gathers = fxlab.read(survey).gathers()
    assert np.array_equal(gathers[3].data, 3 * SEG2_SAMPLES)


def test_shots_of_two_samplings_are_refused(survey):
    (survey / "Shot3.dat").write_bytes(seg2(dt=0.001))
    with pytest.raises(ValueError, match="Shot1.dat has 40 samples at 0.25 ms, but Shot3.dat"):
        fxlab.read(survey)


@pytest.mark.parametrize("name", ["shot.dat", "shot.sgy", "shot.su"])
def test_a_stream_gives_what_its_file_gives(tmp_path, name):
    (tmp_path / "shot.dat").write_bytes(seg2(own=[{"DESCALING_FACTOR": 0.5}] * 6))
    ours = fxlab.read(tmp_path / "shot.dat")
    if name != "shot.dat":
        fxlab.write(tmp_path / name, ours.data, like=ours)
    stream = obspy_read(tmp_path / name)
    record = fxlab.read(stream)
    assert np.array_equal(record.data, ours.data) and np.array_equal(record.offsets, ours.offsets)
    assert (record.dt, record.t0, record.headers["fldr"][0]) == (0.00025, -0.01, 7)
    assert not np.shares_memory(record.data, stream[0].data)


def test_a_trimmed_stream_is_doubted(tmp_path):
    (tmp_path / "shot.dat").write_bytes(seg2())
    stream = obspy_read(tmp_path / "shot.dat")
    with pytest.warns(UserWarning, match="trimmed.*give t0="):
        fxlab.read(stream.slice(stream[0].stats.starttime + 0.002))


def test_a_stream_of_stations():
    stream = obspy_read(None)  # ObsPy's own example: three components at 100 Hz
    stream[2].stats.starttime += 0.25
    with pytest.warns(UserWarning, match="start between 0 and 0.25"):
        record = fxlab.read(stream)
    assert record.dt == 0.01 and np.array_equal(record.data[1], stream[1].data)
    stream[1].data = stream[1].data[:-1]
    with pytest.raises(ValueError, match="the Stream: its traces differ in length"):
        fxlab.read(stream)


def patch(data, **coordinates):
    """All of a DASCore Patch that `read` uses."""

    def get_coord(name):
        return SimpleNamespace(values=coordinates[name], units=None)

    return SimpleNamespace(data=data, dims=tuple(coordinates), get_coord=get_coord)


def test_a_patch_is_turned_so_that_time_is_last():
    dates = np.datetime64("2019-04-26") + np.arange(40) * np.timedelta64(500, "us")
    distance = 100 + 1.02 * np.arange(6)
    with warnings.catch_warnings(action="error"):
        record = fxlab.read(patch(SEG2_SAMPLES.T, time=dates, distance=distance))
    assert np.array_equal(record.data, SEG2_SAMPLES) and record.t0 == 0
    assert record.dt == pytest.approx(0.0005) and record.offsets == pytest.approx(distance)
    with pytest.raises(ValueError, match="not evenly sampled"):
        fxlab.read(patch(SEG2_SAMPLES, distance=distance, time=np.arange(40) ** 1.1 / 1000))


def test_anything_else_is_refused():
    with pytest.raises(ValueError, match="the ndarray: give a path, an ObsPy Stream"):
        fxlab.read(SEG2_SAMPLES)
