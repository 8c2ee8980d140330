"""Cubes, gaps and components, as `process` and the command meet them."""

import tracemalloc
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import fxlab
from fxlab import cli, synthetic
from fxlab.io.headers import Headers
from fxlab.survey import inventory, panels
from fxlab.survey.overview import parting_header
from tests.support import DT, difference, planes

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def record_of(data, **fields):
    return fxlab.Record(data, DT, 0.0, Headers.blank(len(data), **fields))


def with_noise(clean, level=1.0, seed=0):
    return clean + level * clean.std() * np.random.default_rng(seed).standard_normal(clean.shape)


def cube(inlines, crosslines, samples=48):
    y, x, t = np.ogrid[:inlines, :crosslines, :samples]
    return synthetic.ricker(DT * (t - 24 - 5 * np.sin(x / 9) - 4 * np.cos(y / 8)), 25)


def stack(data, present=None, order="inline", headers=("iline", "xline")):
    """Return a cube as a record, with the place of each of its traces."""
    y, x = np.nonzero(np.ones(data.shape[:2]) if present is None else present)
    sorting = {
        "inline": np.lexsort([x, y]),
        "crossline": np.lexsort([y, x]),
        "snake": np.lexsort([np.where(y % 2, -x, x), -y]),
    }[order]
    y, x = y[sorting], x[sorting]
    return record_of(data[y, x], **dict(zip(headers, (1000 + 2 * y, 50 + 4 * x)))), (y, x)


def seen(record, **options):
    """List the arrays that a function of one's own is given."""
    arrays = []
    result = fxlab.process(record, lambda data, dt: arrays.append(data.copy()) or data, **options)
    np.testing.assert_array_equal(result.data, record.data)
    return arrays


@pytest.mark.parametrize("order", ["inline", "crossline", "snake"])
@pytest.mark.parametrize("method", ["denoise", "eigenimage", "tf_median"])
def test_a_ragged_cube_is_filtered_as_a_cube_in_any_order(order, method):
    y, x = np.indices((14, 18))
    present = (np.hypot(y - 6.5, x - 8.5) < 9.5) & ((y != 5) | (x > 3))
    data = with_noise(cube(14, 18)) * present[..., None]
    record, places = stack(data, present, order)
    expected = getattr(fxlab, method)(data, DT)[places]
    np.testing.assert_array_equal(fxlab.process(record, method).data, expected)
    assert parting_header(record) is None


def test_line_numbers_in_other_bytes_and_a_dead_trace_without_any():
    data = with_noise(cube(8, 10))
    expected = fxlab.rna(data, DT).reshape(80, -1)
    assert np.array_equal(fxlab.process(stack(data, headers=("9", "21"))[0], "rna").data, expected)
    record, _ = stack(data, headers=("181", "17"))
    assert np.array_equal(fxlab.process(record, "rna", inline=181, crossline=17).data, expected)

    padded = stack(data)[0].select(np.r_[0, 0, :80])
    padded.data[:2], padded.headers.raw[:2] = 0, 0
    assert np.array_equal(fxlab.process(padded, "rna").data[2:], expected)


def test_a_method_for_lines_gets_a_cube_inline_by_inline():
    data = with_noise(cube(4, 30))
    record, places = stack(data, order="crossline")
    expected = np.array([fxlab.fx_decon(line, DT) for line in data])
    np.testing.assert_array_equal(fxlab.process(record, "fx_decon").data, expected[places])


@pytest.mark.parametrize("outline", ["L", "every other line"])
def test_denoise_does_nearly_as_well_in_a_box_that_is_half_empty(outline):
    clean = cube(32, 32)
    data = with_noise(clean, 1.5)
    y, x = np.indices((32, 32))
    present = (y < 11) | (x < 11) if outline == "L" else (y % 2 == 0) | (y == 1)
    record, places = stack(data, present)
    as_cube = fxlab.snr(clean[places], fxlab.process(record, "denoise").data)
    assert as_cube > fxlab.snr(clean[places], fxlab.denoise(data, DT)[places]) - 3.5
    assert as_cube > fxlab.snr(clean[places], fxlab.process(record, "denoise", by="iline").data)


def test_shots_without_offsets_are_no_cube():
    shot, channel = np.indices((4, 12)).reshape(2, -1)
    record = record_of(planes(48, 32), fldr=shot, tracf=channel, cdp=2 * shot + channel)
    assert parting_header(record) == "fldr"
    with pytest.raises(ValueError, match="181 and 185 are the same on every trace"):
        fxlab.process(record, "denoise", inline=181, crossline=185)


def test_components_at_one_depth_of_a_well_take_turns_though_a_trace_is_absent():
    data, present = with_noise(planes(60, 32)), np.arange(60) != 32
    lines = seen(record_of(data[present], gelev=np.repeat(-500 - 15 * np.arange(20), 3)[present]))
    data[32] = 0
    assert np.array_equal(lines, [data[first::3] for first in range(3)])


def test_a_trace_marked_as_dead_may_hold_anything():
    data = with_noise(planes(20, 32))
    data[0] = np.nan
    result = fxlab.process(record_of(data, trid=[2] + [1] * 19), "fx_decon").data
    assert np.array_equal(result[1:], fxlab.fx_decon(np.nan_to_num(data), DT)[1:])


def test_a_crooked_line_through_a_cube_is_a_line():
    steps = np.arange(40)
    record = record_of(planes(40, 32), iline=steps // 2, xline=(steps + 1) // 2)
    assert [array.shape for array in seen(record)] == [(40, 32)]


def test_a_pre_stack_cube_is_split_by_several_headers_or_refused():
    y, x, offset = np.indices((3, 4, 8)).reshape(3, -1)
    record = record_of(with_noise(planes(96, 32)), iline=y, xline=x, offset=100 * offset)
    for by in (["iline", "xline"], (189, 193), "iline,xline"):
        assert np.array_equal(seen(record, by=by), record.data.reshape(12, 8, 32))
    by_offset = fxlab.process(record, "eigenimage", by="offset", rank=1).data
    expected = fxlab.eigenimage(record.data[2::8].reshape(3, 4, 32), DT, rank=1)
    np.testing.assert_array_equal(by_offset[2::8], expected.reshape(12, 32))
    with pytest.raises(ValueError, match="takes a cube.*by='offset'"):
        fxlab.process(record, "eigenimage")
    with pytest.raises(ValueError, match="gather iline=0 xline=0: order=0"):
        fxlab.process(record, "fx_decon", by=["iline", "xline"], order=0)


@pytest.mark.parametrize("order", ["inline", "crossline"])
def test_slabs_leave_no_seam(order, monkeypatch):
    clean = cube(50, 44)
    data = with_noise(clean, 1.5)
    record, places = stack(data, order=order)
    whole = fxlab.eigenimage(data, DT, window=(16, 16, 48))
    monkeypatch.setattr(panels, "SLAB", 32)
    in_slabs = replace(record, data=fxlab.process(record, "eigenimage", window=(16, 16, 48)).data)
    assert not np.array_equal(in_slabs.data, whole[places])
    for other_axes in ((0, 2), (1, 2)):
        errors = [np.sum((found - clean) ** 2, other_axes) for found in (in_slabs.cube(), whole)]
        assert (errors[0] < 1.25 * errors[1]).all()


def test_the_shares_of_the_slabs_sum_to_one_and_mutes_stay_exact(monkeypatch):
    data = with_noise(cube(70, 55))
    data[..., :6] = 0
    y, x = np.indices((70, 55))
    record, _ = stack(data, present=x + y > 40)
    monkeypatch.setattr(panels, "SLAB", 24)
    plan = panels.plan_for(inventory.take_inventory(record), fxlab.denoise, {})
    assert max(max(panel.shape) for panel in plan.panels) <= 24 and plan.cover().min() == 1
    shares = np.zeros(record.count)
    for panel in plan.panels:
        shares[panel.traces] += panel.weights
    np.testing.assert_allclose(shares, 1, atol=1e-12)
    assert np.array_equal(fxlab.process(record, "trace_edit", threshold=1e9).data, record.data)


def test_a_slab_is_never_smaller_than_the_window_that_was_asked_for(monkeypatch):
    data = with_noise(cube(30, 40))
    monkeypatch.setattr(panels, "SLAB", 16)
    method = partial(fxlab.eigenimage, window=None, rank=2)
    assert np.array_equal(fxlab.process(stack(data)[0], method).cube(), method(data, DT))


@pytest.mark.slow
def test_the_command_holds_slabs_and_not_the_cube(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(panels, "SLAB", 32)
    monkeypatch.setattr(inventory, "BLOCK", 2**16)
    record, _ = stack(with_noise(cube(200, 32, 300)).astype("f4"), order="crossline")
    fxlab.write(tmp_path / "in.sgy", record.data, like=record)
    expected = fxlab.process(record, "trace_edit").data
    words = ["denoise", str(tmp_path / "in.sgy"), str(tmp_path / "out.sgy"), "--method=trace_edit"]
    peaks = []
    for slab in (32, 200):
        monkeypatch.setattr(panels, "SLAB", slab)
        tracemalloc.start()
        assert cli.main([*words, "--overwrite"]) == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        if slab == 32:
            result = fxlab.read(tmp_path / "out.sgy")
    assert peaks[0] < peaks[1] / 3
    assert np.array_equal(result.data, expected)
    assert np.array_equal(result.column("xline"), record.column("xline"))
    assert "Found a cube of 200 inlines by 32 crosslines.\n" in capsys.readouterr().out


@pytest.mark.parametrize(("inline", "crossline"), [(181, 185), (9, 21)])
def test_named_line_numbers_reach_su_from_write_and_from_the_command(
    inline, crossline, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    warnings.filterwarnings("ignore", "Bytes 181 to 240")
    data = cube(6, 8).astype("f4")
    for name in ("in.sgy", "written.su"):
        fxlab.write(name, data, dt=DT, inline=inline, crossline=crossline)
    words = f"denoise in.sgy out.su --method bandpass --inline {inline} --crossline {crossline}"
    assert cli.main(words.split()) == 0
    for name in ("written.su", "out.su"):
        np.testing.assert_allclose(fxlab.read(name).cube(), data, atol=1e-5)


DOG_LEG = np.cumsum([21] * 12 + [0] * 12)
PRESENT = np.setdiff1d(np.arange(48), [3, 10, 11, 12, 25, 33, 46])
POSITIONS = {
    "offsets": {"offset": 100 + 25 * PRESENT},
    "falling offsets": {"offset": -200 - 25 * PRESENT, "tracf": np.arange(41)},
    "rounded offsets": {"offset": np.round(12.5 * PRESENT)},
    "short rounded offsets": {"offset": np.round(2.5 * PRESENT)},
    "surveyed offsets": {"offset": 50 * PRESENT + np.random.default_rng(0).integers(-4, 5, 41)},
    "through the source": {"offset": 25 * (PRESENT - 11)},
    "unsigned offsets": {"offset": abs(25 * (PRESENT - 20))},
    "channels": {"tracf": 1 + PRESENT},
    "a stack": {"cdp": 500 + 2 * PRESENT, "tracf": 1 + np.arange(41)},
    "an inline": {"iline": 7, "xline": 300 - PRESENT},
    "coordinates": {"gx": 600_000 + 177 * PRESENT},
    "a bent line": {
        "cdpx": 1000 + 25 * np.minimum(PRESENT, 20),
        "cdpy": 1000 + 25 * np.maximum(PRESENT, 20),
    },
    "blurred offsets": {"offset": np.round(1.5625 * PRESENT), "tracf": 1 + PRESENT},
    "a well": {"offset": 200, "gelev": -500 - 15 * PRESENT, "tracf": np.arange(41)},
    "a common offset": {"offset": 200, "ep": 100 + PRESENT},
}


@pytest.mark.parametrize("fields", POSITIONS.values(), ids=POSITIONS)
def test_absent_traces_are_gaps(fields):
    data = with_noise(planes(48, 32))
    (line,) = seen(record_of(data[PRESENT], **fields))
    np.testing.assert_array_equal(line, data * np.isin(np.arange(48), PRESENT)[:, None])


@pytest.mark.parametrize(
    "fields",
    [{"offset": np.round(step * np.arange(24))} for step in (0.5, 1.2, 1.5, 1.7, 2.5, 3.3, 6.25)]
    + [{"offset": np.r_[-400:-100:25, 125:425:25]}]
    + [{"fldr": 7, "tracf": 1 + np.arange(24), "cdp": np.round(1.5 * np.arange(24))}]
    + [{"cdp": 1 + np.arange(24), "gx": np.cumsum([12] * 12 + [24] * 12), "gy": DOG_LEG}],
)
def test_rounding_and_the_room_for_a_source_are_no_gaps(fields):
    assert [len(line) for line in seen(record_of(planes(24, 32), **fields))] == [24]


@pytest.mark.parametrize("absent", [np.arange(20, 27), np.arange(2, 47, 4)])
def test_channels_absent_around_the_source_or_at_regular_places_are_gaps(absent):
    present = np.setdiff1d(np.arange(48), absent)
    for fields in ({"offset": 25 * (present - 23), "tracf": 1 + present}, {"cdp": 1 + present}):
        assert [len(line) for line in seen(record_of(planes(48, 32)[present], **fields))] == [48]


def test_a_dead_trace_with_a_blank_header_is_not_counted_twice():
    data, offsets = planes(24, 32), 500 + 25 * np.arange(24)
    data[[0, 9]], offsets[[0, 9]] = 0, 0
    assert np.array_equal(seen(record_of(data, offset=offsets)), [data])


@pytest.mark.parametrize("method", ["fx_decon", "ssa", "denoise"])
@pytest.mark.parametrize("dip", [0, 0.006])
def test_gaps_cost_little_whether_events_dip_or_not(method, dip):
    clean = synthetic.ricker(DT * np.arange(128) - 0.1 - dip * np.arange(48)[:, None], 25)
    data = with_noise(clean, 0.5)
    result = fxlab.process(record_of(data[PRESENT], tracf=PRESENT + 1), method).data
    with_all = getattr(fxlab, method)(data, DT)[PRESENT]
    assert fxlab.snr(clean[PRESENT], result) > fxlab.snr(clean[PRESENT], with_all) - 1


@pytest.mark.parametrize("codes", [(12, 13, 14), (11, 12), (1, 1, 1), (-2, -1), (1,) * 6])
def test_components_and_auxiliary_traces_are_kept_apart(codes):
    count = len(codes)
    data = with_noise(planes(2 + 20 * count, 32))
    offsets = np.r_[0, 0, np.repeat(100 + 25 * np.arange(20), count)]
    record = record_of(data, trid=[6, 4, *codes * 20], offset=offsets)
    assert np.array_equal(seen(record), [data[2 + first :: count] for first in range(count)])


def test_a_dead_component_leaves_a_gap_though_no_header_gives_positions():
    data, codes = with_noise(planes(60, 32)), np.tile([12, 13, 14], 20)
    codes[31] = 2
    lines = seen(record_of(data, trid=codes))
    data[31] = 0
    assert np.array_equal(lines, [data[first::3] for first in range(3)])


def test_the_command_says_what_it_found(tmp_path, capsys):
    shot, station, component = np.indices((2, 20, 2)).reshape(3, -1)
    fields = {"fldr": 5 + shot, "offset": 25 * station, "trid": 11 + component, "ep": 1}
    record = record_of(with_noise(planes(80, 64)), **fields).select(np.r_[0, :10, 12:80])
    record = replace(record, headers=record.headers.replace(trid=[6, *record.column("trid")[1:]]))
    source, target = tmp_path / "in.sgy", tmp_path / "out.sgy"
    fxlab.write(source, record.data, like=record)
    words = ["denoise", "--by", "fldr", source, target, "--by", "ep", "--method", "fx_decon"]
    assert cli.main([*map(str, words), "--removed", str(tmp_path / "removed.sgy")]) == 0
    found, _, most = capsys.readouterr().out.splitlines()
    assert found == (
        "Found 2 gathers by fldr and ep, each a line of 19 to 20 traces, in each of 2 components; "
        "gaps of 2 traces in all; 1 auxiliary trace, passed through."
    )
    assert "fldr=5 ep=1 (" in most
    with pytest.warns(UserWarning, match="auxiliary"):
        result, removed = fxlab.read(target), fxlab.read(tmp_path / "removed.sgy")
    assert difference(result.data, fxlab.process(record, "fx_decon", by="fldr").data) < 1e-5
    assert difference(result.data + removed.data, record.data) < 1e-6
    assert np.array_equal(result.column("offset"), record.column("offset"))
