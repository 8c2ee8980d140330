import io

import numpy as np
import pytest
from PIL import Image

import fxlab
from fxlab.view import Slider, check, compare, explore, sections
from fxlab.view.exercises import seal
from tests.support import DT, planes

DATA = planes(30, 100)


def gained(gain):
    if gain == 9:
        raise ValueError("too <loud>")
    return sections(DT, {f"gain {gain}": gain * DATA}, limit=3)


def test_compared_panels_share_one_scale_with_time_downwards():
    scene = fxlab.Scene.of(DATA, DT).plus(np.full(DATA.shape, 5))
    panels = [axes for axes in compare(scene, {"half": DATA / 2}).figure().axes if axes.images]
    assert len(panels) == 4 and len({axes.images[0].get_clim() for axes in panels}) == 1
    assert panels[0].get_ylim() == pytest.approx((0.398, -0.002))
    assert panels[0].get_ylabel() == "Time (s)"
    assert panels[1].texts[0].get_text() == "(b) half, Q = 6.0 dB"


def test_a_zoom_keeps_its_coordinates():
    axes = sections(DT, {"": DATA}, zoom=np.s_[10:20, 50:75]).figure().axes[0]
    assert axes.axis() == pytest.approx((9.5, 19.5, 0.298, 0.198))


def test_a_cube_shows_the_chosen_slices():
    cube = np.zeros((5, 6, 7))
    cube[1, 2, 3] = 1
    peaks = [
        np.nanmax(sections(DT, {"": cube}, at=at, limit=1).panels[0].values)
        for at in [(1, 0, 0), (0, 2, 0), (0, 0, 3), (0, 0, 0)]
    ]
    assert peaks == pytest.approx([1, 1, 1, 0], abs=0.05)


def test_a_quick_redraw_equals_a_fresh_figure():
    panel = explore(gained, gain=Slider("Gain", 1, 9, 1))
    panel.controls["gain"].value = 3
    fresh = gained(3).figure()
    fresh.canvas.draw()
    frame = np.asarray(Image.open(io.BytesIO(panel.picture.value)), float)
    assert abs(frame - np.asarray(fresh.canvas.buffer_rgba())[..., :3]).mean() < 1
    assert panel.picture.value == explore(gained, gain=Slider("Gain", 1, 9, 3)).picture.value


def test_explorers_share_no_state_and_reset():
    control = Slider("Gain", 1, 9, 2)
    first, second = explore(gained, gain=control), explore(gained, gain=control)
    first.set(gain=5)
    assert (first.values, second.values) == ({"gain": 5}, {"gain": 2})
    assert first.picture.value != second.picture.value
    first.children[0].children[-1].click()
    assert first.picture.value == second.picture.value


def test_an_error_is_shown_in_the_panel_and_then_cleared():
    panel = explore(gained, gain=(1, 9))
    panel.set(gain=9)
    assert "too &lt;loud&gt;" in panel.children[1].value and panel.error
    panel.set(gain=2)
    assert panel.children[1].value == "" and panel.error is None


def test_an_explorer_carries_a_still_picture():
    bundle = explore(
        lambda flip, size: DATA[:: -1 if flip else 1, :size], flip=True, size=[50, 99]
    )._repr_mimebundle_()
    assert {"image/jpeg", "application/vnd.jupyter.widget-view+json"} <= set(bundle)


def test_bad_controls_are_named():
    with pytest.raises(ValueError, match="gain='x'"):
        explore(gained, gain="x")
    with pytest.raises(ValueError, match="low < high"):
        explore(gained, gain=(5, 1))


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "Not solved"),
        (lambda: 1 / 0, "ZeroDivisionError"),
        ([1, 2j], "shape is (2,)"),
        ([1, -2j, 4], "conjugate"),
        ([4, 2j, 1], "reverse"),
        ([2, 4j, 8], "2 times"),
        ([2, 1 + 2j, 5], "off by 1"),
        ([1, 2j, 7], "index [2]: you have 7"),
        ([1, np.nan, 4], "NaN"),
    ],
)
def test_a_check_says_what_is_off(answer, message):
    verdict = check(answer, [1, 2j, 4])
    assert not verdict and message in verdict.message


@pytest.mark.parametrize(
    ("answer", "expected", "message"),
    [
        (1, 0, "You have 1, which is too high."),
        (6.5, 7.78, "You have 6.5, which is too low."),
        (3, 0.003, "Your answer is 1000 times the right one."),
        ([True, True, False], [True, False, False], "You marked 1 that should be False"),
    ],
)
def test_a_check_does_not_give_the_answer_away(answer, expected, message):
    assert check(answer, expected).message.startswith(message)


@pytest.mark.parametrize("broken", [np.inf, -np.inf, np.nan])
def test_a_check_passes_nothing_when_the_expected_answer_is_not_finite(broken):
    for verdict in check(3, broken), check([5, 7], [1, broken]):
        assert not verdict and "expected answer is not finite" in verdict.message


def test_a_check_passes_right_answers():
    assert check([1, 2 + 1e-9], [1, 2]) and check(0, 0) and check(12.1, at_least=12)
    assert not check(11.9, at_least=12) and not check(1, 0)
    assert not check(np.inf, at_least=12)


def test_a_key_hides_the_answer_and_still_says_what_is_off():
    key = seal([[0.125, -3j], [7, 1e-9]])
    assert "0.125" not in key and check([[0.125, -3j], [7, 1e-9]], key=key)
    assert "conjugate" in check([[0.125, 3j], [7, 1e-9]], key=key).message


def test_a_gain_follows_the_time_of_a_cut_and_is_named():
    ones, rulers = np.ones((2, 9)), (fxlab.Ruler("Trace"), fxlab.Ruler("Time (s)", 1, 0.5))
    gained = fxlab.Scene(ones, ones, 0.5, rulers, "A shot").cut(np.s_[:, 2:5]).gained(2)
    assert gained.noisy[0].tolist() == [4, 6.25, 9] and gained.source == "A shot; multiplied by t²"
