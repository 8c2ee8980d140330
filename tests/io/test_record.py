import numpy as np
import pytest

import fxlab
from fxlab.io.headers import Headers
from tests.support import DT

CUBE = np.arange(1.0, 121).reshape(3, 4, 10)


def record_of(y, x, **fields):
    headers = Headers.blank(len(y), iline=100 + 2 * y, xline=7 + x, **fields)
    return fxlab.Record(CUBE[y, x], DT, 0.0, headers)


def test_a_crossline_sorted_cube_with_holes_goes_there_and_back(tmp_path):
    x, y = np.delete(np.indices((4, 3)).reshape(2, -1), [0, 5], axis=1)
    record, expected = record_of(y, x), CUBE.copy()
    expected[0, 0] = expected[2, 1] = 0
    np.testing.assert_array_equal(record.cube(), expected)
    fxlab.write(tmp_path / "a.sgy", 2 * record.cube(), like=record)
    np.testing.assert_array_equal(fxlab.read(tmp_path / "a.sgy").data, 2 * record.data)


def test_prestack_traces_split_into_gathers():
    y, x, offset = np.indices((3, 4, 2)).reshape(3, -1)
    record = record_of(y, x, offset=50 - 100 * offset)
    with pytest.raises(ValueError, match="12 positions for 24 traces"):
        record.cube()
    gathers = record.gathers("offset")
    assert list(gathers) == [50, -50] and set(gathers[-50].offsets) == {-50}
    np.testing.assert_array_equal(gathers[-50].cube(), CUBE)
    assert list(record.gathers("INLINE_3D")) == list(record.gathers(189)) == [100, 102, 104]
    with pytest.raises(ValueError, match="iline"):
        record.gathers("shot")


def test_a_bare_cube_is_written_with_line_numbers(tmp_path):
    fxlab.write(tmp_path / "a.sgy", CUBE, dt=DT)
    np.testing.assert_array_equal(fxlab.read(tmp_path / "a.sgy").cube(), CUBE)
