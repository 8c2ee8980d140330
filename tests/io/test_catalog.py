"""Downloads, against a server on the loopback address."""

import hashlib
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

import fxlab
from fxlab import cli
from fxlab.io import catalog
from tests.support import needs_record

CONTENT = np.arange(24, dtype="<f4").tobytes()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.send_response(self.server.status)
        self.send_header("Content-Length", len(CONTENT))
        self.end_headers()
        self.wfile.write(self.server.body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.status, server.body = 0, 200, CONTENT
    entry = {"file": "cube.bin", "credit": "a test", "options": {"shape": [2, 3, 4], "dt": 0.004}}
    entry["url"] = f"http://127.0.0.1:{server.server_port}/cube.bin"
    entry["sha256"] = hashlib.sha256(CONTENT).hexdigest()
    monkeypatch.setattr(catalog, "CATALOG", {"cube": entry})
    settings = {"FXLAB_OFFLINE": 0, "FXLAB_CACHE": tmp_path, "FXLAB_DATA": "", "no_proxy": "*"}
    for name, value in settings.items():
        monkeypatch.setenv(name, str(value))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_a_record_is_downloaded_once_and_again_if_damaged(server, tmp_path):
    assert cli.main(["fetch"]) == 0
    assert fxlab.field("cube").cube()[1, 2, 3] == 23 and server.requests == 1
    (tmp_path / "cube.bin").write_bytes(CONTENT[::-1])
    assert fxlab.field("cube").cube()[1, 2, 3] == 23 and server.requests == 2


@pytest.mark.parametrize(
    ("status", "body"),
    [(200, CONTENT[:40]), (200, CONTENT[::-1]), (404, CONTENT)],
    ids=["cut", "corrupt", "missing"],
)
def test_a_bad_download_leaves_no_file(server, tmp_path, status, body):
    server.status, server.body = status, body
    with pytest.raises(catalog.RecordUnavailable, match="download failed"):
        fxlab.field("cube")
    assert cli.main(["fetch"]) == 1
    assert list(tmp_path.iterdir()) == []


def test_offline_uses_the_data_folder_or_a_marked_substitute(server, monkeypatch, tmp_path_factory):
    shelf = tmp_path_factory.mktemp("shelf")
    monkeypatch.setenv("FXLAB_OFFLINE", "1")
    monkeypatch.setenv("FXLAB_DATA", str(shelf))
    with pytest.raises(catalog.RecordUnavailable, match="FXLAB_OFFLINE"):
        fxlab.field("cube")
    stand_in = fxlab.field("cube", substitute=True)
    figure = fxlab.view.sections(stand_in, {"": stand_in.data}).figure()
    assert any("SYNTHETIC SUBSTITUTE" in text.get_text() for text in figure.texts)
    (shelf / "cube.bin").write_bytes(CONTENT)
    assert fxlab.field("cube").source == "a test" and server.requests == 0


@pytest.mark.parametrize("shelved", [CONTENT, b"damaged", None])
def test_a_kit_gets_its_records_whatever_the_data_folder_holds(
    server, monkeypatch, tmp_path, shelved
):
    if shelved:
        (tmp_path / "cube.bin").write_bytes(shelved)
    monkeypatch.setenv("FXLAB_DATA", str(tmp_path))
    monkeypatch.setenv("FXLAB_CACHE", str(kit := tmp_path / "kit" / "records"))
    assert cli.main(["fetch"]) == 0 and (kit / "cube.bin").read_bytes() == CONTENT
    assert server.requests == (shelved != CONTENT)


def test_a_record_of_several_files_needs_them_all(server, monkeypatch, tmp_path):
    entry = catalog.CATALOG["cube"]
    entry["more"] = [entry | {"file": name} for name in ("second.bin", "third.bin")]
    assert cli.main(["fetch"]) == 0 and server.requests == 3

    monkeypatch.setenv("FXLAB_OFFLINE", "1")
    monkeypatch.setenv("FXLAB_DATA", str(tmp_path))
    monkeypatch.setenv("FXLAB_CACHE", str(kit := tmp_path / "kit"))
    assert cli.main(["fetch"]) == 0
    assert sorted(path.name for path in kit.iterdir()) == ["cube.bin", "second.bin", "third.bin"]

    (kit / "third.bin").unlink()
    (tmp_path / "third.bin").write_bytes(b"damaged")
    with pytest.raises(catalog.RecordUnavailable, match=r"third\.bin is damaged"):
        fxlab.field("cube")


@pytest.mark.parametrize(("name", "count"), [("blows", 15), ("refraction", 2)])
def test_lookalike_shots_have_the_real_geometry(name, count, monkeypatch, tmp_path):
    real = needs_record(name).gathers("fldr")
    for variable in ("FXLAB_DATA", "FXLAB_CACHE"):
        monkeypatch.setenv(variable, str(tmp_path))
    generated = fxlab.field(name, substitute=True).gathers("fldr")
    assert list(generated) == list(real) and len(real) == count
    for number, shot in generated.items():
        assert catalog.SUBSTITUTE in shot.source and catalog.SUBSTITUTE not in real[number].source
        assert (shot.dt, shot.t0) == pytest.approx((real[number].dt, real[number].t0))
        np.testing.assert_allclose(shot.offsets, real[number].offsets)


@pytest.mark.parametrize("name", catalog.CATALOG)
def test_each_lookalike_has_its_records_shape(name):
    record, lookalike = needs_record(name), catalog.LOOKALIKES[name]()
    assert lookalike.reshape(-1, lookalike.shape[-1]).shape == record.data.shape


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match="penobscot"):
        fxlab.field("atlantis")


@pytest.mark.skipif(os.name != "posix", reason="it looks at permission bits")
def test_other_users_can_read_a_download_and_fetch_mends_an_old_one(server, tmp_path):
    path = catalog.fetch("cube")
    assert path.stat().st_mode & 0o044 == 0o044
    path.chmod(0o600)
    assert cli.main(["fetch"]) == 0 and path.stat().st_mode & 0o777 == 0o644
    assert server.requests == 1
