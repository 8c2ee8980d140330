import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import fxlab
from fxlab.base import runtime
from tests.support import ROOT, planes


def test_parallel_work_is_done_once_and_yielded_in_order():
    calls = []

    def square(item):
        calls.append(item)
        time.sleep(0.001 * (item % 3))
        return sum(runtime.in_parallel(abs, [item] * item))  # nesting must not deadlock

    assert list(runtime.in_parallel(square, range(40))) == [item**2 for item in range(40)]
    assert sorted(calls) == list(range(40))


@pytest.mark.parametrize("bad", range(4))
def test_a_failure_in_parallel_work_reaches_the_caller(bad):
    with pytest.raises(ZeroDivisionError):
        list(runtime.in_parallel(lambda item: 1 / (item - bad), range(4)))
    assert runtime.free_cores() == runtime.CORES


def test_a_bar_appears_only_on_slow_work(monkeypatch, capsys):
    monkeypatch.setenv("FXLAB_QUIET", "0")
    for patience, shown in ((60, False), (-1, True)):
        monkeypatch.setattr(runtime, "PATIENCE", patience)
        with runtime.progress(3, "working") as advance:
            advance(1)
        assert ("working" in capsys.readouterr().err) == shown


def test_in_a_notebook_the_compile_notice_is_not_on_the_error_stream(monkeypatch, capsys):
    monkeypatch.setenv("FXLAB_QUIET", "0")
    monkeypatch.setitem(sys.modules, "ipykernel", sys.modules.get("ipykernel", sys))
    kernel = SimpleNamespace(py_func=runtime.quiet)
    runtime._CompilationNotice().on_start(SimpleNamespace(data={"dispatcher": kernel}))
    printed = capsys.readouterr()
    assert "compiling" in printed.out and not printed.err


def blas_threads():
    return {info["num_threads"] for info in threadpool_info() if info["user_api"] == "blas"}


def test_filters_use_one_blas_thread_and_leave_the_users_setting_alone():
    data, seen = planes(12, 64), []

    def work(_):
        fxlab.ssa(data, 0.004)
        note = {"callback": lambda _: seen.extend(blas_threads()), "iterations": 3}
        fxlab.separate_coherent(data, 0.004, range(12), [2e3], method="plain", **note)

    before = blas_threads()
    work(0)
    assert set(seen) == {1 for _ in before}  # Apple's BLAS has no such setting
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(12)))
    assert blas_threads() == before
    with threadpool_limits(2):
        fxlab.share_cores()
        work(0)
        assert blas_threads() <= {1}


def test_importing_changes_no_threads():
    code = """import os, scipy.linalg, threadpoolctl
libraries = threadpoolctl.threadpool_info  # in no fixed order
state = lambda: (dict(os.environ), {each["filepath"]: each for each in libraries()})
before = state()
from fxlab import *
assert state() == before"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_verdict_prints_on_a_windows_pipe():
    code = "from fxlab.view import check; print(check(1, 1), check(1, -1))"
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment)
    assert printed.strip() == b"[ok] Correct. [x] The sign is reversed."


@pytest.mark.skipif(sys.platform != "linux", reason="only there can the cache folder be moved")
def test_kernels_compile_once_even_where_the_package_is_read_only(tmp_path):
    shutil.copytree(
        ROOT / "fxlab", tmp_path / "fxlab", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "fxlab" / "filters" / "__pycache__").touch()  # blocks the folder, even for root
    code = "import fxlab, numpy; fxlab.fx_decon(numpy.eye(16), 0.004)"
    environment = os.environ | {"FXLAB_QUIET": "0", "XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    first, second = (
        subprocess.run(
            [sys.executable, "-c", code],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        )
        for _ in range(2)
    )
    assert "once per install" in first.stderr and second.stderr == ""
