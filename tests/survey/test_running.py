"""The command refuses early, stops when told, and says so when its workers fail."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import fxlab
from fxlab import cli
from fxlab.survey import streaming, workers
from tests.survey.test_processing import shots

posix = pytest.mark.skipif(os.name != "posix", reason="it signals a process group")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record = shots()
    fxlab.write("in.sgy", record.data, like=record)
    return tmp_path


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("long.npy out.sgy --read dt=0.001", "Cannot write out.sgy: 70000 samples"),
        ("in.sgy out.sgy --read dt=6.25e-5 --removed r.su", "Cannot write r.su: dt="),
        ("late.sgy out.su", "Cannot write out.su: t0="),
        ("huge.npy out.sgy --read dt=0.004", "beyond float32"),
        ("nan.sgy out.sgy --by fldr", "gather fldr=9: its trace 19 holds NaN"),
        ("in.sgy absent/out.sgy", "does not exist"),
        ("in.sgy out.sgy --removed out.sgy", "are one file"),
        (f"in.sgy {'long' * 80}.sgy", "too long"),
        ("in.sgy out.sgy --by fldr,shot", "'shot' is no trace header"),
        ("in.sgy out.sgy --inline 190", "'190' is no trace header"),
        ("in.sgy out.sgy --set order=3", "no option 'order'"),
        ("in.sgy out.sgy --method rpca", "takes a cube"),
    ],
)
def test_what_can_be_refused_is_refused_before_any_filtering(
    folder, words, message, monkeypatch, capsys
):
    np.save("long.npy", np.ones((2, 70_000), "f4"))
    np.save("huge.npy", np.r_[np.ones((9, 20)), np.full((1, 20), 1e60)])
    late = shots(delrt=[0] * 59 + [4000], sctrh=10)
    fxlab.write("late.sgy", late.data, like=late)
    (folder / "nan.sgy").write_bytes((folder / "in.sgy").read_bytes()[:-4] + b"\x7f\xc0\0\0")
    before = set(folder.iterdir())
    monkeypatch.setattr(streaming, "filter_panel", lambda *_: pytest.fail("it filtered"))
    assert cli.main(["denoise", *words.split()]) == 2
    assert message in capsys.readouterr().err and set(folder.iterdir()) == before


def test_a_disk_without_room_is_refused(folder, monkeypatch, capsys):
    room_for_one = SimpleNamespace(free=(folder / "in.sgy").stat().st_size)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: room_for_one)
    words = ["denoise", "in.sgy", "out.sgy", "--method", "bandpass"]
    assert cli.main([*words, "--removed", "removed.sgy"]) == 2
    assert "GB free" in capsys.readouterr().err and cli.main(words) == 0


@posix
def test_a_pipe_or_a_device_is_never_replaced(folder, capsys):
    os.mkfifo("out.sgy")
    assert cli.main(["denoise", "in.sgy", "out.sgy", "--overwrite"]) == 2
    assert "device" in capsys.readouterr().err and (folder / "out.sgy").is_fifo()


# The command, with workers whose every gather but the first takes ten minutes.
SLOW = """
import sys, time
from pathlib import Path
from fxlab import cli
from fxlab.base import runtime
from fxlab.survey import files, streaming

def slow(gather, *others):
    Path(f"began{gather.headers['fldr'][0]}").touch()
    time.sleep(600)

if __name__ == "__main__":
    files.WORTH_WORKERS, runtime.CORES, streaming.filter_panel = 0, 2, slow
    sys.exit(cli.main(["denoise", "in.sgy", "out/out.sgy", "--by", "fldr"]))
"""


@pytest.fixture
def running(folder):
    (folder / "slow.py").write_text(SLOW)
    (folder / "out").mkdir()
    job = psutil.Popen(
        [sys.executable, "slow.py"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: [signal.signal(n, signal.SIG_DFL) for n in (signal.SIGINT, 1)],
    )
    while job.poll() is None and len(list(folder.glob("began*"))) < 2:
        time.sleep(0.05)
    job.family = [job, *job.children(recursive=True)]
    yield job
    for process in job.family:
        if process.is_running():
            process.kill()


def all_ended(job):
    said = job.communicate(timeout=60)[1]  # which ends when the last of them closes the pipe
    alive = psutil.wait_procs(job.family, timeout=1)[1]
    assert [process for process in alive if process.status() != psutil.STATUS_ZOMBIE] == []
    return said


@posix
@pytest.mark.parametrize(
    ("names", "whole_group"), [("SIGINT SIGINT", True), ("SIGHUP", True), ("SIGTERM", False)]
)
def test_a_signal_ends_the_command_and_its_workers(running, folder, names, whole_group):
    for name in names.split():
        (os.killpg if whole_group else os.kill)(running.pid, getattr(signal, name))
        time.sleep(0.5)
    assert all_ended(running) == "fxlab: interrupted.\n" and running.returncode == 130
    assert list((folder / "out").iterdir()) == []


@posix
def test_workers_do_not_outlive_a_command_that_is_killed_outright(running):
    running.kill()
    assert "Traceback" not in all_ended(running)


@posix
def test_a_worker_that_dies_gives_one_message(running, folder):
    next(child for child in running.children() if "spawn_main" in str(child.cmdline())).kill()
    assert all_ended(running) == "fxlab: a worker died, perhaps for want of memory.\n"
    assert list((folder / "out").iterdir()) == []


@pytest.fixture
def cluster(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("fxlab.survey.cluster.PATIENCE", 1.5)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, processes=False, **options) as cluster:
        yield cluster


def refusal(address, folder, capfd):
    assert cli.main(["denoise", "in.sgy", "out.sgy", "--by", "fldr", "--scheduler", address]) == 2
    assert [path.name for path in folder.iterdir() if path.suffix in (".sgy", ".part")] == [
        "in.sgy"
    ]
    (line,) = capfd.readouterr().err.splitlines()
    return line


def test_a_scheduler_that_cannot_be_reached_or_has_no_worker(cluster, folder, capfd):
    with socket.socket() as silent:  # a port of our own, at which nothing listens
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert f"cannot reach a Dask scheduler at {address}" in refusal(address, folder, capfd)
        silent.listen()  # and now it accepts a connection, but never answers
        assert "cannot reach" in refusal(address, folder, capfd)
    assert "has no worker" in refusal(cluster.scheduler_address, folder, capfd)


@pytest.mark.parametrize("lost", ["worker", "scheduler"])
def test_a_cluster_that_is_lost_on_the_way(cluster, folder, lost, monkeypatch, capfd):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
    command += ["--no-nanny", "--no-dashboard", "--nthreads=1", "--host=127.0.0.1"]
    command += ["--dashboard-address=127.0.0.1:0"]
    worker = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    submit = workers.Workers.submit

    def submit_and_lose(self, job):
        waiting = submit(self, job)
        worker.kill()
        if lost == "scheduler":
            cluster.close()
        return waiting

    try:
        cluster.wait_for_workers(1, timeout=60)
        monkeypatch.setattr(workers.Workers, "submit", submit_and_lose)
        line = refusal(cluster.scheduler_address, folder, capfd)
    finally:
        worker.kill()
        worker.wait()
    assert ("all were lost" if lost == "worker" else "was lost") in line
