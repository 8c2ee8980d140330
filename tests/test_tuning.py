import csv
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fxlab
from tests.support import DT, planes

GRID = {"order": [2, 4, 99], "seed": range(2)}  # order 99 is too long, and fails


def quality(order, seed):
    clean = planes(30, 64)
    noisy = clean + fxlab.synthetic.random_noise(clean, seed=seed)
    return {"Q": fxlab.snr(clean, fxlab.fx_decon(noisy, DT, order=order))}


def test_a_failing_point_loses_nothing_else(tmp_path):
    table = fxlab.sweep(quality, GRID)
    assert table["Q"][:4] == [quality(order, seed)["Q"] for order in (2, 4) for seed in (0, 1)]
    assert ["order=99" in error for error in table["error"]] == [False] * 4 + [True] * 2
    np.testing.assert_allclose(
        table.mean()[1], [np.mean(table["Q"][:2]), np.mean(table["Q"][2:4]), np.nan]
    )
    table.to_csv(tmp_path / "t.csv")
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text("utf-8").splitlines()))
    assert [float(row["Q"]) for row in rows[:4]] == table["Q"][:4]
    with pytest.raises(FileExistsError):
        table.to_csv(tmp_path / "t.csv")


def test_a_table_plots_as_a_curve_or_a_heat_map():
    curve = fxlab.sweep(lambda a: a**2, {"a": [1, 2, 3]}).plot().figure()
    assert curve.axes[0].lines[0].get_ydata().tolist() == [1, 4, 9]
    heat = fxlab.sweep(lambda a, b: a * b[0], {"a": [1, 2], "b": [(3, 0), (5, 0)]}).plot().figure()
    assert heat.axes[0].images[0].get_array().tolist() == [[3, 6], [5, 10]]


def test_threads_give_the_same_table():
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_equal(
            fxlab.sweep(quality, GRID, executor=pool).rows, fxlab.sweep(quality, GRID).rows
        )


def test_a_loopback_dask_cluster_gives_the_same_table():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        table = fxlab.sweep(quality, GRID, executor=client.get_executor())
    np.testing.assert_equal(table.rows, fxlab.sweep(quality, GRID).rows)


def test_tune_skips_refused_points_and_holds_single_values():
    clean = planes(60, 128)
    noisy = clean + fxlab.synthetic.random_noise(clean, snr=0)
    found = fxlab.tune(fxlab.fx_decon, noisy, DT, order=(5, 29, 99), band=(0, 60), window=None)
    assert found == {"order": 5, "band": (0, 60), "window": None}
    with pytest.raises(ValueError, match="Every point.*order=99"):
        fxlab.tune(fxlab.fx_decon, noisy, DT, order=[99])


@pytest.mark.parametrize("name", fxlab.tuning.GRIDS)
def test_default_grids_give_working_options(name):
    clean = planes(12, 12, 64) if name in ("eigenimage", "rpca") else planes(40, 64)
    noisy, method = clean + fxlab.synthetic.random_noise(clean), getattr(fxlab, name)
    assert (
        fxlab.snr(clean, fxlab.tuning.apply(method, noisy, DT, **fxlab.tune(method, noisy, DT))) > 5
    )


def test_a_grid_needs_lists():
    with pytest.raises(ValueError, match="order=3"):
        fxlab.sweep(quality, {"order": 3})
