import os
import shutil
import subprocess
import sys

from fxlab import runtime
from tests.support import ROOT


def test_a_bar_appears_only_on_slow_work(monkeypatch, capsys):
    monkeypatch.setenv("FXLAB_QUIET", "0")
    for patience, shown in ((60, False), (-1, True)):
        monkeypatch.setattr(runtime, "PATIENCE", patience)
        with runtime.progress(3, "working") as advance:
            advance(1)
        assert ("working" in capsys.readouterr().err) == shown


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
