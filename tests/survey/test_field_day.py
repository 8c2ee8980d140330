"""`process` and the command on raw shots: the quiet span, the warning, a folder and the picture."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from PIL import Image

import fxlab
from fxlab import cli, synthetic
from fxlab.io.headers import Headers
from fxlab.survey import remarks
from fxlab.view import inspection
from tests.io.building import seg2
from tests.support import band_noise, difference, needs_shot, trace_rms

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
WRECKERS = ["fx_decon", "robust_projection", "rna", "tx_prediction", "trace_edit", "tf_median"]


def blow(start=0.0, number=4):
    offsets = 5 * np.arange(24) - 27.5
    data = synthetic.hammer_shot(offsets, 1200, 0.001, start=start, coupling=0.4, seed=number)
    data += 0.1 * band_noise(data.shape, 0.001, (3, 100), number)
    return fxlab.Record(data, 0.001, start, Headers.blank(24, fldr=number), "line.dat")


def test_the_time_before_the_shot_is_found_and_can_be_turned_off():
    record = blow(-0.3)
    with pytest.warns(remarks.Notice, match="0.3 s before it.*quiet=None"):
        result = fxlab.process(record, "denoise").data
    assert np.array_equal(result, fxlab.denoise(record.data, 0.001, quiet=(0, 0.3)))
    plain = fxlab.denoise(record.data, 0.001)
    assert np.array_equal(fxlab.process(record, "denoise", quiet=None).data, plain)
    assert np.array_equal(fxlab.process(record, partial(fxlab.denoise, quiet=None)).data, plain)
    assert not np.array_equal(result, plain)


@pytest.mark.parametrize(
    ("record", "fault"),
    [
        (blow(-0.01), "too short"),
        (replace(blow(), t0=-0.4), "holds signal"),
        (replace(blow(), t0=-5), "outside the record"),
        (replace(blow(-0.3), data=blow(-0.3).data * (np.arange(1200) >= 300)), "all zeros"),
    ],
)
def test_a_bad_span_is_a_warning_if_inferred_and_an_error_if_given(record, fault):
    with pytest.warns(UserWarning, match=f"not learnt there.*{fault}.*fldr=4"):
        result = fxlab.process(record, "denoise")
    assert np.array_equal(result.data, fxlab.denoise(record.data, 0.001))
    with pytest.raises(ValueError, match=f"line.dat.*{fault}"):
        fxlab.process(record, "denoise", quiet=(0, -record.t0))


@pytest.mark.parametrize("method", [*WRECKERS, lambda data, dt: 0.5 * data])
@pytest.mark.parametrize("shot", [blow, partial(needs_shot, "refraction_5")])
def test_a_filter_that_wrecks_a_shot_is_reported(method, shot):
    with pytest.warns(UserWarning, match=r"plainly signal.*try denoise.*\.dat, fldr="):
        fxlab.process(shot(), method)


@pytest.mark.parametrize("shot", [blow, partial(needs_shot, "refraction_5")])
@pytest.mark.parametrize("strength", [3, 100])
def test_removing_bad_traces_and_bursts_is_not(shot, strength):
    record, bad = shot(), [2, 7, 8, 19]
    data, time = record.data.copy(), record.dt * np.arange(record.data.shape[1])
    noise = np.random.default_rng(0).standard_normal(data[bad].shape)
    data[bad] += strength * trace_rms(data[bad]) * noise
    data[12] += strength * abs(data).max() * synthetic.ricker(time - 0.8, 40)
    result = fxlab.process(replace(record, data=data), "denoise").data
    assert np.sum((data - result) ** 2) > 0.5 * np.sum(data**2)


@pytest.mark.parametrize("number", [7, 18, 19, 36])
def test_nor_is_removing_traffic(number):
    with pytest.warns(remarks.Notice):
        fxlab.process(needs_shot(f"wghs_{number}"), "denoise")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "day").mkdir()
    for number in (10, 2):
        own = [{"DELAY": -0.3, "RECEIVER_LOCATION": 5 * trace} for trace in range(24)]
        content = seg2(blow(-0.3, number).data, own=own, shot=number, dt=0.001)
        (tmp_path / "day" / f"{number}.dat").write_bytes(content)
    (tmp_path / "day" / "log.txt").write_text("Windy, with a tractor in the next field.")
    return tmp_path / "day"


def run(*words):
    return cli.main(["denoise", *map(str, words)])


def test_a_folder_becomes_one_file_and_a_picture(folder, capsys):
    target, picture = folder / "out.sgy", folder / "qc $1$.png"
    for _ in range(2):  # the second time, the outputs lie among the shots
        assert run(folder, target, "--plot", picture, "--overwrite") == 0
        said = capsys.readouterr()
        assert "skipped log.txt" in said.err and "2 of 2 gathers began before" in said.out
        gathers = fxlab.read(target).gathers()
        assert list(gathers) == [2, 10] and Image.open(picture).width > 1000
    with warnings.catch_warnings(action="ignore"):
        expected = fxlab.process(fxlab.read(folder / "10.dat"), "denoise")
    assert np.array_equal(gathers[10].data, expected.data) and gathers[10].t0 == -0.3
    assert np.array_equal(gathers[10].offsets, 5 * np.arange(24) - 3.25)


def test_the_command_names_the_gathers_that_it_harmed(folder, capsys):
    assert run(folder, folder.parent / "out.sgy", "--method", "rna") == 0
    assert "These are fldr=2, fldr=10." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["day/2.dat", "--overwrite"], "are one file"),
        (["out.sgy", "--plot", "qc.doc"], "no kind of picture"),
        (["out.sgy", "--plot", "absent/qc.png"], "does not exist"),
    ],
)
def test_nothing_is_written_after_a_bad_request(folder, words, message, capsys, monkeypatch):
    monkeypatch.chdir(folder.parent)
    before = {path: path.read_bytes() for path in folder.parent.rglob("*.*")}
    assert run(folder, *words) == 2 and message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.parent.rglob("*.*")} == before


def test_the_picture_has_one_scale_on_which_far_traces_can_be_seen():
    record = blow()
    before, after, removed = inspection(record, 0.25 * record.data).panels
    assert before.scale == after.scale == removed.scale
    assert difference(after.data + removed.data, before.data) < 1e-12
    assert difference(after.data, 0.25 * before.data) < 1e-12
    assert trace_rms(record.data).max() > 30 * trace_rms(record.data).min()
    assert abs(before.data).max(axis=1).min() > 0.2 * before.scale.high
