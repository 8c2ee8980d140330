"""The viewer's work in the kernel. tests/workbook/test_browser.py drives it from a browser."""

import dataclasses
import io
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.image import AxesImage
from PIL import Image

import fxlab
from fxlab.view import Choice, Slider, Steps, Sweep, curves, explore, heatmap, sections, show
from fxlab.view.controls import keywords
from fxlab.view.raster import Raster
from fxlab.workbook import saving
from tests.support import DT, planes

DATA = planes(30, 100)
RAMP = np.arange(30.0)[:, None] + np.arange(100) / 1000  # the amplitude names its sample
CUBE = np.arange(5.0)[:, None, None] * 100 + np.arange(6)[:, None] * 10 + np.arange(8)


def drawn(explorer):
    return [region.panel for region in explorer._screen.regions]


def place(explorer, number, x, y):
    """Find a panel's point on the frame."""
    return tuple(explorer._screen.regions[number].to_data.inverted().transform((x, y)))


def drag(explorer, number, start, end):
    ends = {"start": place(explorer, number, *start), "end": place(explorer, number, *end)}
    explorer._obey("zoom", ends)


def readout(explorer, number, *point):
    where = place(explorer, number, *point)
    region = explorer._screen.find(where)
    return region.panel.read(region.point(where))


def grey(explorer, number, *point):
    picture = Image.open(io.BytesIO(explorer.picture.value)).convert("L")
    x, y = place(explorer, number, *point)
    return picture.getpixel((int(x * picture.width), int((1 - y) * picture.height)))


def test_shared_axes_zoom_together_without_refiltering_and_stay_zoomed():
    calls = []

    def three(gain):
        calls.append(gain)
        line = curves({"a": ([0, 1], [0, gain])}, "x", "y")
        return show(sections(DT, {"a": DATA, "b": gain * DATA}), line)

    panel = explore(three, gain=Slider("Gain", 1, 5, 1))
    start = panel.picture.value
    drag(panel, 1, (20, 0.3), (10, 0.1))
    assert calls == [1]
    panel.set(gain=2)
    first, second, line = drawn(panel)
    assert (*first.x.limits, *first.y.limits) == pytest.approx((9.5, 20.5, 0.302, 0.098))
    assert np.array_equal(second.values, 2 * DATA[10:21, 25:76])
    assert line.x.limits == pytest.approx((-0.04, 1.04))
    panel.set(gain=1)
    panel._obey("look", {"zoom": {}})
    assert panel.picture.value == start


def test_a_zoom_lapses_when_the_axis_moves_away():
    panel = explore(lambda size: DATA[:size], size=Choice("Size", [30, 5]))
    drag(panel, 0, (20, 10), (25, 50))
    panel.set(size=5)
    assert drawn(panel)[0].values.shape == (5, 41)


@pytest.mark.parametrize("ratio", [1, 2])
def test_a_sample_is_drawn_where_the_readout_finds_it(ratio):
    spike = np.zeros((400, 1000))
    spike[301, 700] = 1
    panel = explore(lambda: sections(DT, {"": spike}, limit=1))
    panel._obey("fit", {"width": 1200, "ratio": ratio})
    assert Image.open(io.BytesIO(panel.picture.value)).width == 1000 * ratio
    drag(panel, 0, (295, 2.78), (305, 2.82))
    assert readout(panel, 0, 301, 2.8) == ["Trace 301", "Time 2.8 s", "Amplitude 1"]
    assert grey(panel, 0, 301, 2.8) < 10  # positive is black
    assert grey(panel, 0, 300, 2.8) == pytest.approx(grey(panel, 0, 301, 2.79), abs=12)


def test_plots_and_tables_read_in_their_own_coordinates():
    line = curves({"a": ([1, 100], [0, 1])}, "Frequency (Hz)", "Gain", log="x")
    table = heatmap([[1, 2], [3, 4]], ("Order", [2, 8]), ("Mode", ["a", "b"]), "Q (dB)")
    panel = explore(lambda: show(line, table))
    assert readout(panel, 0, 10, 0.5) == ["Frequency 10 Hz", "Gain 0.5"]
    assert readout(panel, 1, 1, 0) == ["Order 8", "Mode a", "Q 3 dB"]


def test_gain_and_clip_are_for_display_and_alike_on_all_panels():
    panel = explore(lambda: sections(DT, {"a": RAMP, "b": -RAMP}, limit=40))
    panel.look(gain=2, clip=50)
    first, second = drawn(panel)
    pivot = panel._look.pivot
    assert first.values == pytest.approx(RAMP * (DT * np.arange(100) / pivot) ** 2)
    assert second.values == pytest.approx(-first.values)
    assert first.scale == second.scale and first.scale.high == 20
    assert readout(panel, 1, 7, 0.2)[2] == "Amplitude −7.05"
    note = f"For display only: gain (t / {pivot:g} s)², clip at 50 % of full scale"
    assert panel._look.applied(panel._result).footer() == [note]
    with pytest.raises(ValueError, match="clip=0"):
        panel.look(clip=0)


def test_a_flip_shows_each_section_large_and_in_one_place():
    line = curves({"a": ([0, 1], [0, 1])}, "x", "y")
    panel = explore(lambda: show(sections(DT, {"in": DATA, "out\nQ": DATA / 2}), line))
    small, seen = panel._screen.regions[0].box.width, []
    for _ in range(3):
        panel._obey("flip", {"step": 1})
        (region,) = panel._screen.regions
        seen.append((region.panel.title, region.box.bounds))
    assert [title for title, _ in seen] == ["(a) in", "(b) out, Q", "(a) in"]
    assert seen[0][1] == seen[1][1] and seen[0][1][2] > 3 * small


def test_wiggles_are_thinned_to_six_pixels_and_say_so():
    axes = sections(DT, {"": planes(400, 50)}, wiggle=True).figure().axes[0]
    assert len(axes.collections[1].get_segments()) == 80 and axes.bbox.width / 80 >= 6
    assert axes.texts[0].get_text() == "1 trace in 5"


def test_a_narrow_page_keeps_the_size_of_the_text():
    panel = explore(lambda: dict.fromkeys("abcd", DATA))
    panel._obey("fit", {"width": 605, "ratio": 1})
    assert int(panel.picture.width) == Image.open(io.BytesIO(panel.picture.value)).width == 600
    assert len({region.box.y0 for region in panel._screen.regions}) == 2


def test_the_quick_image_agrees_with_matplotlibs(monkeypatch):
    def pixels():
        figure = sections(DT, {"": planes(600, 100)}, height=2).figure()
        figure.canvas.draw()
        return np.asarray(figure.canvas.buffer_rgba(), float)

    ours = pixels()
    monkeypatch.setattr(Raster, "make_image", AxesImage.make_image)
    assert abs(ours - pixels()).mean() < 0.5


def test_a_matplotlib_figure_is_shown_zoomed_and_closed():
    def wave(cycles):
        _, (top, bottom) = plt.subplots(2, sharex=True)
        bottom.set(xlabel="Time (s)", xlim=(0, 1), ylim=(-1, 1))
        top.plot(np.linspace(0, 1, 99), np.sin(np.linspace(0, 6 * cycles, 99)))
        if cycles == 5:
            raise ValueError("too many")
        return top

    mine = plt.figure()
    panel = explore(wave, cycles=Slider("Cycles", 1, 5, 1))
    drag(panel, 1, (0.2, -0.5), (0.4, 0.5))
    panel.set(cycles=2)
    assert drawn(panel)[0].x.limits == pytest.approx((0.2, 0.4))
    assert readout(panel, 1, 0.3, 0.25) == ["Time 0.3 s", "y 0.25"]
    assert panel._result.axes[1].get_xlim() == (0, 1)
    panel.set(cycles=5)
    assert panel.error and plt.get_fignums() == [mine.number]
    plt.close(mine)


def test_a_sweep_follows_the_other_controls_and_marks_the_present_value():
    calls = []

    def score(order, best):
        calls.append(order)
        if order == 9:
            raise ValueError("too long")
        return DATA, -((order - best) ** 2)

    panel = explore(score, order=Sweep(Slider("Order", 1, 9, 2), "Q (dB)"), best=(3, 7))
    calls.clear()
    panel.set(order=3)
    assert calls == [3]
    panel.set(best=6)
    series = drawn(panel)[1].series
    assert series["_score"][1] == pytest.approx(
        [-25, -16, -9, -4, -1, 0, -1, -4, np.nan], nan_ok=True
    )
    assert np.ravel(series["_now"][:2]).tolist() == [3, -9]


def test_a_sweep_takes_steps_and_several_scores():
    panel = explore(lambda a: {"up": a, "down": -a}, a=Sweep(Steps("A", [0.1, 1, 10], 10)))
    (plot,) = drawn(panel)
    assert [text for _, text in plot.x.ticks] == ["0.1", "1", "10"]
    assert plot.series["down"][1].tolist() == [-0.1, -1, -10] and plot.series["_now"][0][0] == 2
    assert "return a number" in str(explore(lambda a: DATA, a=Sweep((1, 3))).error)
    assert "needs a Sweep" in str(explore(lambda a: 1.5, a=(1, 3)).error)


def test_a_sweeps_readout_snaps_to_the_curve_and_a_click_moves_the_control():
    control = Sweep(Steps("Order", [2, 4, 10], 4), "Q (dB)")
    panel = explore(lambda a: {"up": a, "down": -a}, a=control)
    (plot,) = drawn(panel)
    assert plot.read((1.7, 3)) == ["Order 10", "up: Q 10 dB", "down: Q −10 dB"]
    assert [plot.legend_label(name) for name in ("up", "down")] == ["up: 4", "down: −4"]
    panel._obey("click", {"place": place(panel, 0, 0.3, 7)})
    assert panel.values == {"a": 2}


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("rows", [1, 2, 5])
def test_a_frame_fits_the_room_that_it_is_given(rows, full):
    panels = {str(number): DATA for number in range(2 * rows)}
    plate = fxlab.view.sections(DT, panels, columns=2)
    for result in (plate, plate.figure()):
        panel = explore(lambda result=result: result)
        panel._obey("fit", {"width": 1300, "height": 480, "ratio": 2, "full": full})
        assert panel.error is None and 300 < int(panel.picture.height) <= 480


def test_saving_leaves_the_users_widgets_beside_an_explorer():
    def shown(text, **facts):
        return {"data": {saving.WIDGET: {}, "text/plain": text}, "metadata": {"fxlab": facts}}

    outputs = [shown("<explorer of a>"), shown("", button=True), shown("VBox(<explorer of a>)")]
    saving.freeze({"cells": [{"outputs": outputs}]})
    assert [saving.WIDGET in output["data"] for output in outputs] == [False, True]


def test_a_cube_has_linked_slices_that_zoom_and_follow_a_click():
    panel = fxlab.browse({"a": CUBE, "b": -CUBE}, DT)
    assert panel.values == {"inline": 2, "crossline": 3, "time": 4 * DT}
    faces = [(60, 195), (235, 381), (200, 160)]  # front, side, top
    assert [readout(panel, 0, *at)[3] for at in faces] == [f"Amplitude {n}" for n in (210, 37, 54)]
    panel._obey("click", {"place": place(panel, 1, *faces[0])})
    assert [cube.at for cube in drawn(panel)] == [(2, 1, 0)] * 2
    drag(panel, 0, (50, 215), (130, 280))
    assert drawn(panel)[1].window == (slice(0, 5), slice(1, 4), slice(1, 4))
    assert readout(panel, 1, 5, 190) == [
        "Inline 2",
        "Crossline 1",
        "Time 0.004 s",
        "Amplitude −211",
    ]


@pytest.mark.parametrize("shape", [(20, 20, 9), (30, 12, 9), (12, 30, 9)])
def test_a_cubes_top_face_has_its_true_shape(shape):
    figure = sections(DT, {"": np.ones(shape)}).figure()
    figure.canvas.draw()
    top = figure.axes[0].images[2].get_window_extent()
    assert abs(top.height / top.width) == pytest.approx(shape[0] / shape[1], rel=0.02)


def test_a_record_lends_its_axes_and_opens_as_a_cube_if_it_is_one(tmp_path):
    fxlab.write(tmp_path / "a.sgy", CUBE.reshape(30, 8), dt=DT)
    line = dataclasses.replace(fxlab.read(tmp_path / "a.sgy"), t0=1.0, source=r"$\bad$ <b>")
    panel = fxlab.browse({"$^$": line, "half": line.data / 2})
    assert readout(panel, 1, 7, 1.004) == ["Trace 7", "Time 1.004 s", "Amplitude 55.5"]
    numbers = {"iline": 100 + 2 * (np.arange(30) // 6), "xline": 7 + np.arange(30) % 6}
    cube = fxlab.browse(dataclasses.replace(line, headers=line.headers.replace(**numbers)))
    cube.set(inline=108)
    assert readout(cube, 0, 5, 190) == ["Inline 108", "Crossline 7", "Time 1 s", "Amplitude 400"]


@pytest.mark.parametrize(
    ("data", "message"),
    [({}, "empty"), (DATA[0], "1 axes"), ({"a": CUBE, "b": CUBE[1:]}, "one shape")],
)
def test_browse_names_what_it_cannot_open(data, message):
    with pytest.raises(ValueError, match=message):
        fxlab.browse(data)


def test_copied_settings_are_python():
    controls = {
        "a": Slider("A", 0.0, 1.0, 0.1 + 0.2, 0.1),
        "b": Steps("B", list(np.array([2, 3]))),
        "c": Choice("C", {"low": (5, 20)}),
        "d": ["it's"],
        "e": [fxlab.rna],
    }
    text = keywords(explore(lambda **_: DATA, **controls).controls)
    assert text == """a=0.3, b=2, c=(5, 20), d="it's", e=rna"""


def test_a_frame_is_saved_as_it_looks_and_overwrites_nothing(tmp_path):
    panel = explore(lambda: {"a": np.ones((4, 9)), "b": -np.ones((4, 9))})
    panel.look(flip=1)
    panel.save(tmp_path / "b.png")
    picture = Image.open(tmp_path / "b.png").convert("L")
    assert picture.width == 2000 and picture.getpixel((500, 500)) == 255
    with pytest.raises(FileExistsError):
        panel.save(tmp_path / "b.png")


def test_colab_gets_sliders_and_pictures_but_no_toolbar(monkeypatch):
    monkeypatch.setitem(sys.modules, "google.colab", sys)
    panel = explore(lambda gain: gain * DATA, gain=(1, 5))
    start = panel.picture.value
    panel.set(gain=1)
    assert panel.picture.value != start and not panel.children[2].children


def test_saving_keeps_settings_as_text_and_leaves_other_notebooks_alone():
    def notebook(*outputs):
        return {"cells": [{"outputs": list(outputs)}, {"cell_type": "markdown"}]}

    panel = explore(lambda name: DATA, name=["<img src=x>"])
    caption = {"data": {}, "metadata": panel._last_frame()}
    widget = {"data": panel._repr_mimebundle_(), "metadata": {}}
    saving.freeze(notebook(caption, widget))
    assert "&lt;img src=x&gt;" in caption["data"]["text/html"]
    assert set(widget["data"]) == {"text/plain", "image/jpeg"}
    theirs = {"data": {saving.WIDGET: {}, "text/plain": "IntSlider()"}, "metadata": {}}
    saving.freeze(notebook(theirs))
    assert saving.WIDGET in theirs["data"]


def test_a_legend_keeps_off_the_curves():
    x = np.linspace(0, 1, 50)
    lines = {"the first curve": (x, 0.95 + 0 * x, "-"), "the second": (x, 0.9 + 0 * x, "-")}
    panel = fxlab.explore(lambda: fxlab.view.curves(lines, "x", "y", ylim=(0, 1)))
    pixels = np.asarray(Image.open(io.BytesIO(panel.picture.value)), float)
    blue = pixels[..., 2] - pixels[..., 0] > 60
    row = blue.sum(axis=1).argmax()
    assert blue[row].sum() > 0.85 * panel._screen.regions[0].box.width * blue.shape[1]
