"""`process`, and ``fxlab denoise``."""

import csv
import errno
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import segyio

import fxlab
from fxlab import cli
from fxlab.io.headers import Headers
from fxlab.survey import files as survey
from fxlab.survey import streaming, workers
from fxlab.survey.inventory import take_inventory
from fxlab.survey.panels import plan_for
from tests.support import DT, difference, planes

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def shots(count=3, traces=20, samples=64, **fields):
    shot, channel = np.indices((count, traces)).reshape(2, -1)
    data = np.tile(planes(traces, samples), (count, 1))
    data += 0.1 * (1 + shot[:, None]) * np.random.default_rng(0).standard_normal(data.shape)
    fields = {"fldr": 7 + shot, "offset": 100 + 25 * channel, "trid": 1} | fields
    return fxlab.Record(data.astype("f4"), DT, 0.0, Headers.blank(len(data), **fields))


@pytest.fixture
def source(tmp_path):
    fxlab.write(tmp_path / "in.sgy", shots().data, like=shots())
    return tmp_path / "in.sgy"


def run(source, *words):
    return cli.main(["denoise", str(source), str(source.with_name("out.sgy")), *map(str, words)])


def test_gathers_are_filtered_alone_wherever_their_traces_lie():
    record = shots().select(np.arange(60).reshape(3, 20).T.ravel())  # sorted by channel
    result = fxlab.process(record, "fx_decon", by="fldr", order=3)
    assert result.headers is record.headers and result.data.dtype == "f4"
    for first in range(3):
        expected = fxlab.fx_decon(record.data[first::3], DT, order=3)
        np.testing.assert_array_equal(result.data[first::3], expected)


def test_mutes_dead_and_auxiliary_traces_are_kept():
    record = shots(1, trid=[6] + [1] * 8 + [2] + [1] * 10)
    record.data[0], record.data[5], record.data[1:, :10] = np.nan, 0, 0
    result = fxlab.process(record, fxlab.fx_decon).data
    np.testing.assert_array_equal(result[[0, 5, 9]], record.data[[0, 5, 9]])
    assert not result[1:, :10].any() and np.isfinite(result[1:]).all()
    assert (result[1:5, 10:] != record.data[1:5, 10:]).all()
    filled = fxlab.process(record, "denoise", fill=True).data
    assert filled[5, 10:].all() and not filled[5, :10].any()


def test_traces_that_start_at_different_times_are_lined_up():
    late, whole = np.arange(20) % 2 * 5, planes(20, 69)
    record = replace(
        shots(1, delrt=4 * late), data=np.array([t[n:][:64] for t, n in zip(whole, late)])
    )
    assert difference(fxlab.process(record, "fx_decon").data, record.data) < 0.1
    assert difference(fxlab.fx_decon(record.data, DT), record.data) < 1


def test_cube_filters_and_the_inversion_get_what_they_need():
    line, trace = np.indices((3, 20)).reshape(2, -1)
    record = shots(iline=line, xline=trace)
    expected = fxlab.eigenimage(record.cube(), DT, rank=1).reshape(60, 64)
    np.testing.assert_array_equal(fxlab.process(record, "eigenimage", rank=1).data, expected)
    options = {"velocities": [2000, 9000], "method": "plain"}
    expected = fxlab.separate_coherent(record.data[:20], DT, record.offsets[:20], **options).signal
    inversion = fxlab.process(record, partial(fxlab.separate_coherent, **options), by="fldr")
    assert difference(inversion.data[:20], expected) < 1e-6


@pytest.mark.parametrize(
    ("record", "by", "message"),
    [
        (shots(), None, "several gathers.*by='fldr'"),
        (shots(offset=np.arange(60) % 20 * 25 + np.arange(60) % 2 * 20), "fldr", "3 of 3.*uneven"),
        (shots().select(np.s_[:43]), "fldr", "1 of 3 gathers had too few traces"),
    ],
)
def test_one_warning_says_what_is_wrong(record, by, message):
    with pytest.warns(UserWarning, match=message) as caught:
        result = fxlab.process(record, "fx_decon", by=by)
    assert len(caught) == 1 and np.array_equal(result.data[40:], record.data[40:]) == (
        "few" in message
    )


@pytest.mark.parametrize(
    "fields",
    [
        {"offset": np.r_[-350:-100:25, 100:350:25]},  # a split spread
        {"offset": np.round(12.5 * np.arange(20))},
        {"offset": 0, "fldr": np.arange(20) // 5, "cdp": np.arange(20)},  # a stack
    ],
)
def test_ordinary_geometry_gives_no_warning(fields):
    assert fxlab.process(shots(1, **fields), "fx_decon").data.any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "magic"}, "choose from denoise"),
        ({"method": "rna", "order": 2}, "no option 'order'"),
        ({"method": "rna", "by": "shot"}, "no trace header"),
        ({"method": "fx_decon", "by": "fldr", "order": 0}, "gather fldr=7: order=0"),
    ],
)
def test_bad_requests_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        fxlab.process(shots(), **options)


def test_few_gathers_are_in_flight(monkeypatch):
    record, read = shots(30), []
    plan = plan_for(take_inventory(record, "fldr"), fxlab.bandpass, {})
    select = fxlab.Record.select
    monkeypatch.setattr(fxlab.Record, "select", lambda *given: read.append(1) or select(*given))
    with ThreadPoolExecutor(2) as pool:
        for done, _ in enumerate(streaming.outcomes(record, plan, workers.Workers(pool, 2)), 1):
            assert len(read) - done < 4
    assert done == 30


def test_the_command_equals_process_and_says_what_it_did(source, capsys):
    noise = source.with_name("noise.su")
    assert run(source, "--by", "fldr", "--removed", noise) == 0
    record, result = fxlab.read(source), fxlab.read(source.with_name("out.sgy"))
    np.testing.assert_array_equal(result.data, fxlab.process(record, "denoise", by=9).data)
    np.testing.assert_array_equal(fxlab.read(noise).data, record.data - result.data)
    np.testing.assert_array_equal(result.headers.raw, record.headers.raw)
    share, said = difference(result.data, record.data) ** 2, capsys.readouterr().out
    assert f"Removed {share:.1%}" in said and "most: fldr=9" in said
    with segyio.open(str(source.with_name("out.sgy")), ignore_geometry=True) as file:
        assert b"denoise, by fldr, on in.sgy" in file.text[0] and b"Written by" in file.text[0]


@pytest.mark.parametrize("encoding", ["ascii", "cp037"])
def test_a_full_text_header_is_kept_and_the_note_follows_it(source, encoding):
    text = ("C 1 " + "x " * 38).encode(encoding) * 40
    source.write_bytes(text + source.read_bytes()[3200:])
    assert run(source, "--by", "9", "--method", "bandpass", "--set", "high=40") == 0
    preamble = fxlab.read(source.with_name("out.sgy")).preamble
    assert preamble.startswith(text) and "bandpass, high=40" in preamble[3600:].decode(encoding)


def test_an_array_file_and_nan(tmp_path, capsys):
    np.save(source := tmp_path / "in.npy", np.where(np.eye(64, 20), np.nan, planes(20, 64).T))
    options = "--read", "dt=0.004", "--read", "time_axis=0"
    assert run(source, *options) == 2 and "--zero-nan" in capsys.readouterr().err
    assert run(source, *options, "--zero-nan") == 0
    assert difference(fxlab.read(tmp_path / "out.sgy").data, planes(20, 64)) < 0.1


@pytest.mark.parametrize("fault", ["bad gather", "full disk", "Ctrl-C"])
def test_a_failure_leaves_nothing_behind(source, fault, monkeypatch, capsys):
    calls, real = [], os.fsync

    def failing(descriptor):
        calls.append(real(descriptor))
        if len(calls) == 2:
            raise KeyboardInterrupt if fault == "Ctrl-C" else OSError(errno.ENOSPC, "No space left")

    if fault == "bad gather":
        source.write_bytes(source.read_bytes()[:-4] + b"\x7f\xc0\0\0")
    else:
        monkeypatch.setattr(os, "fsync", failing)
    before, old = source.read_bytes(), source.with_name("out.sgy")
    old.write_text("an earlier result")
    status = run(source, "--by", "fldr", "--removed", source.with_name("n.sgy"), "--overwrite")
    assert status == (130 if fault == "Ctrl-C" else 2) and source.read_bytes() == before
    assert (
        sorted(source.parent.iterdir()) == [source, old]
        and old.read_text("utf-8") == "an earlier result"
    )
    assert ("gather fldr=9" in capsys.readouterr().err) == (fault == "bad gather")


def test_the_input_is_never_the_output(source, capsys):
    before = source.read_bytes()
    os.link(source, source.with_name("out.sgy"))
    assert run(source, "--overwrite") == 2 and "one file" in capsys.readouterr().err
    assert source.read_bytes() == before


def test_worker_processes_and_a_dask_cluster_give_the_same_file(source, monkeypatch):
    distributed = pytest.importorskip("distributed")
    words, target = (
        ["--by", "fldr", "--method", "fx_decon", "--overwrite"],
        source.with_name("out.sgy"),
    )
    assert run(source, *words) == 0
    alone = target.read_bytes()
    monkeypatch.setattr(survey, "WORTH_WORKERS", 0)
    assert run(source, *words) == 0 and target.read_bytes() == alone
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "processes": False,
        "protocol": "tcp",
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        assert run(source, *words, "--scheduler", cluster.scheduler_address) == 0
        assert len(cluster.scheduler.task_prefixes) == 1
    assert target.read_bytes() == alone


@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
def test_a_real_ctrl_c_stops_the_workers_and_leaves_nothing(tmp_path):
    record = shots(150, 60, 500)
    fxlab.write(source := tmp_path / "in.sgy", record.data, like=record)
    command = [
        sys.executable,
        "-m",
        "fxlab",
        "denoise",
        source,
        tmp_path / "out.sgy",
        "--by",
        "fldr",
    ]
    job = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
    while job.poll() is None and not any(p.stat().st_size for p in tmp_path.glob(".*.part")):
        time.sleep(0.05)
    os.killpg(job.pid, signal.SIGINT)
    assert job.communicate(timeout=60)[1].endswith("fxlab: interrupted.\n")
    assert job.returncode == 130 and list(tmp_path.iterdir()) == [source]


def test_a_table_keeps_formulas_as_text(tmp_path):
    names = ["=1+1", " @sum(A1)", "-x", "plain", -3.5]
    fxlab.sweep(lambda name: {"+q": -1}, {"name": names}).to_csv(tmp_path / "a.csv")
    rows = list(csv.reader((tmp_path / "a.csv").read_text("utf-8").splitlines()))
    assert [row[0] for row in rows] == ["name", "'=1+1", "' @sum(A1)", "'-x", "plain", "-3.5"]
    assert [row[1] for row in rows[:2]] == ["'+q", "-1"]


def test_a_switch_is_true_or_false_in_any_case_and_no_other_word(source, capsys):
    words = "--by", "fldr", "--method", "tx_prediction", "--set"
    assert run(source, *words, "lateral=no") == 2 and "True or False" in capsys.readouterr().err
    assert run(source, *words, "lateral=false") == 0
    expected = fxlab.tx_prediction(shots().data[:20], lateral=False)
    np.testing.assert_array_equal(fxlab.read(source.with_name("out.sgy")).data[:20], expected)


def test_a_rebuilt_trace_is_no_longer_marked_as_dead():
    record = shots(1, trid=1 + (np.arange(20) == 9))
    assert fxlab.process(record, "denoise").headers["trid"][9] == 2
    assert (fxlab.process(record, "denoise", fill=True).headers["trid"] == 1).all()


def test_slips_are_pointed_out_before_any_work():
    with pytest.raises(ValueError, match="needs dx="):
        fxlab.process(shots(), "fk_fan", by="fldr")
    with pytest.raises(ValueError, match="no trace header"):
        fxlab.process(shots(), "fx_decon", by=("fldr", "shot"))
    with pytest.raises(UserWarning, match="several gathers"):
        fxlab.process(shots(), lambda panel, step: 1 / 0)
