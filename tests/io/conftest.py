import pytest

import fxlab


@pytest.fixture
def load(tmp_path):
    def load(content, name="données 1.SGY", **options):
        (tmp_path / name).write_bytes(content)
        return fxlab.read(tmp_path / name, **options)

    return load
