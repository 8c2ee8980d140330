import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fxlab.filters.parts import driver
from tests.support import DT


def identity(data, **options):
    return driver.plan(data.shape, DT, (8,) * data.ndim, **options).run(data, lambda s, _: s)


@given(st.data(), st.lists(st.integers(1, 14), min_size=2, max_size=3))
def test_identity_for_any_shape_window_and_overlap(draw, shape):
    window = [draw.draw(st.none() | st.integers(1, 20)) for _ in shape]
    overlap = [draw.draw(st.floats(0, 0.9)) for _ in shape]
    data = np.random.default_rng(0).standard_normal(shape)
    np.testing.assert_allclose(identity(data, window=window, overlap=overlap), data, atol=1e-12)


def test_band_edges_are_floored_and_included():
    data = np.random.default_rng(0).standard_normal((3, 250))  # bins are 1 Hz apart
    spectrum = np.fft.rfft(identity(data, band=(10.9, 20.9), window=None, nfft=250))
    assert np.flatnonzero(abs(spectrum[0]) > 1e-9).tolist() == list(range(10, 21))


def test_outside_keep_passes_the_other_frequencies():
    data = np.random.default_rng(0).standard_normal((3, 250))
    setup = driver.plan(data.shape, DT, (), (10, 20), "keep", None, nfft=250)
    expected = np.fft.rfft(data)
    expected[:, 10:21] = 0
    np.testing.assert_allclose(
        setup.run(data, lambda s, _: 0 * s), np.fft.irfft(expected), atol=1e-12
    )


def test_memory_beyond_the_result_does_not_grow_with_length(monkeypatch):
    monkeypatch.setattr(driver, "BATCH", 2**14)
    monkeypatch.setattr(driver.runtime, "CORES", 1)  # with threads, the peak depends on timing

    def extra(traces):
        data = np.zeros((traces, 256))
        tracemalloc.start()
        identity(data, window=(50, 128))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - data.nbytes

    assert extra(4000) - extra(400) < 0.05 * 3600 * 256 * 8  # only the list of windows grows


def test_a_kernels_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        driver.plan((8, 8), DT, (4, 4)).run(np.ones((8, 8)), lambda *_: 1 / 0)
