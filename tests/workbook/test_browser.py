"""Lesson 1 and a student's own cells, in Chromium under `fxlab lab`."""

import base64
import io
import json
import re

import nbformat
import pytest
from nbconvert import HTMLExporter
from PIL import Image
from playwright.sync_api import expect

from tests import browser

pytestmark = pytest.mark.skipif(not browser.CHROMIUM, reason="chromium is not on the PATH")
expect.set_options(timeout=60_000)
LESSON = "01_fx_prediction.ipynb"
PIXELS = """img => {
    if (!img.naturalWidth) return NaN;  // between two frames
    const canvas = new OffscreenCanvas(img.naturalWidth, img.naturalHeight).getContext('2d');
    canvas.drawImage(img, 0, 0);
    const pixels = canvas.getImageData(0, 0, img.naturalWidth, img.naturalHeight).data;
    return pixels.reduce((hash, value) => (31 * hash + value) | 0, 0);
}"""
OWN_CELLS = [
    """import time, fxlab, matplotlib.pyplot as plt, numpy as np
from fxlab.view import Sweep
def wave(cycles):
    figure, axes = plt.subplots()
    axes.plot(np.sin(np.linspace(0, 6 * cycles)))
    axes.set_xlabel("<img src=x onerror=alert(1)>")
    return figure
fxlab.explore(wave, cycles=(1, 9))""",
    "fxlab.browse(np.random.default_rng(0).standard_normal((9, 9, 50)), 0.004)",
    "fxlab.explore(lambda best, x: -((x - best) ** 2), best=(1, 9), x=Sweep((1, 9)))",
    """def slow(seconds):
    time.sleep(seconds)
    return seconds * np.eye(9)
fxlab.explore(slow, seconds=fxlab.view.Slider("Seconds", 0, 2, 0, 2))""",
]


def own_notebook(page, folder):
    cells = [nbformat.v4.new_code_cell(code) for code in OWN_CELLS]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), folder / "own.ipynb")
    browser.open_lesson(page, "own.ipynb")
    browser.run_all(page)
    expect(page.locator(browser.EXPLORER)).to_have_count(len(cells))
    return page.locator(browser.EXPLORER).all()


def pixels(explorer):
    return explorer.locator("img").evaluate(PIXELS)


def until_pixels(explorer, wanted):
    picture = explorer.locator("img").element_handle()
    explorer.page.wait_for_function(f"img => ({PIXELS})(img) === {wanted}", arg=picture)


def press(explorer, name):
    button = explorer.get_by_role("button", name=name)
    assert browser.until_redrawn(explorer, lambda: button.press("Enter"))


def numbers(explorer, x, y):
    text = browser.readout(explorer, x, y)[0].replace("−", "-")
    found = re.fullmatch(r"\D+ (\d+) +Time (\S+) s +Amplitude (\S+)", text)
    return [float(number) for number in found.groups()]


class TestLesson:
    """On the field line, with a screen of two pixels to one."""

    @pytest.fixture(scope="class")
    @staticmethod
    def page(tmp_path_factory):
        with browser.lab(tmp_path_factory.mktemp("lab"), ratio=2) as page:
            assert page.locator(".jp-Notebook h1").first.inner_text().startswith("0. Start here")
            page.addresses = []
            page.on("request", lambda request: page.addresses.append(request.url))
            browser.open_lesson(page, LESSON)
            assert page.locator(".jp-OutputArea img").count() > 5  # saved pictures, before any run
            browser.run_all(page)
            yield page

    @pytest.fixture
    def explorer(self, page):
        explorer = page.locator(browser.EXPLORER).last
        explorer.scroll_into_view_if_needed()
        expect(explorer.locator("img")).to_have_js_property("naturalWidth", 2000)
        start = pixels(explorer)
        yield explorer
        explorer.get_by_role("button", name="Reset").click()
        until_pixels(explorer, start)

    def test_a_dragged_slider_settles_on_its_last_value(self, page, explorer):
        start = pixels(explorer)
        assert browser.nudge(explorer, "ArrowRight")
        before = pixels(explorer)
        assert before != start
        box = explorer.locator(".noUi-handle").first.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        explorer.locator("img").evaluate("""img => {
            window.heights = new Set();
            new ResizeObserver(() => heights.add(img.height)).observe(img);
        }""")
        page.mouse.move(x, y)
        page.mouse.down()
        assert browser.until_redrawn(explorer, lambda: page.mouse.move(x + 150, y), ["pointermove"])
        page.mouse.move(x, y, steps=20)
        page.mouse.up()
        until_pixels(explorer, before)
        assert page.evaluate("heights.size") == 1  # the picture never collapsed between frames

    def test_a_zoom_is_shared_holds_and_is_undone(self, explorer):
        start, corners = pixels(explorer), [(0.15, 0.15), (0.25, 0.3)]
        (left, top, _), (right, bottom, _) = (numbers(explorer, *at) for at in corners)
        assert browser.zoom(explorer, *corners)
        assert browser.nudge(explorer, "ArrowRight") and browser.nudge(explorer, "ArrowLeft")
        for x, y in [(0.35, 0.1), (0.7, 0.35)]:  # outside the box, and on the next panel
            trace, time, _ = numbers(explorer, x, y)
            assert left <= trace <= right and top <= time <= bottom
        assert browser.unzoom(explorer)
        until_pixels(explorer, start)

    def test_clip_gain_and_wiggles_are_set_from_the_keyboard(self, explorer):
        frames = {pixels(explorer)}
        for name in ("Clip", "Gain"):
            menu = explorer.get_by_label(name)
            assert browser.until_redrawn(explorer, lambda menu=menu: menu.press("ArrowDown"))
            frames.add(pixels(explorer))
        press(explorer, "Wiggles")
        assert len(frames | {pixels(explorer)}) == 4

    def test_panels_flip_by_key_and_by_click(self, page, explorer):
        start = pixels(explorer)
        press(explorer, "Flip")
        first, place = pixels(explorer), numbers(explorer, 0.5, 0.5)
        assert browser.until_redrawn(explorer, explorer.locator("img").click)
        other = numbers(explorer, 0.5, 0.5)
        assert other[:2] == place[:2] and other[2] != place[2]
        page.keyboard.press("ArrowLeft")
        until_pixels(explorer, first)
        page.keyboard.press("Escape")
        until_pixels(explorer, start)

    def test_the_frame_is_saved_and_the_settings_copied(self, page, explorer):
        for kind, start in (("PNG", b"\x89PNG"), ("PDF", b"%PDF")):
            with page.expect_download() as download:
                explorer.get_by_role("button", name=f"Save {kind}").click()
            assert download.value.path().read_bytes().startswith(start)
        explorer.get_by_role("button", name="Copy settings").click()
        settings = eval(f"dict({page.evaluate('navigator.clipboard.readText()')})")
        assert settings["level"] == 0 and settings["order"] == 4

    def test_a_small_window_gets_a_figure_of_its_own_width(self, page, explorer):
        picture = explorer.locator("img")
        page.set_viewport_size({"width": 1024, "height": 768})
        expect(picture).not_to_have_js_property("naturalWidth", 2000)
        page.wait_for_function("i => i.naturalWidth === 2 * i.width", arg=picture.element_handle())
        page.set_viewport_size({"width": 1440, "height": 1000})

    def test_on_a_laptop_every_explorer_fits_the_pane_and_can_fill_the_screen(self, page, explorer):
        page.set_viewport_size({"width": 1366, "height": 768})
        pane = page.locator(".jp-WindowedPanel-outer:visible").bounding_box()["height"]
        for each in page.locator(browser.EXPLORER).element_handles():
            each.scroll_into_view_if_needed()
            page.wait_for_function(f"e => e.offsetHeight <= {pane}", arg=each)
        explorer.get_by_role("button", name="Full screen").click()
        filled = "i => i.width > 1100 && i.getBoundingClientRect().bottom <= innerHeight"
        page.wait_for_function(filled, arg=explorer.locator("img").element_handle())
        explorer.get_by_role("button", name="Full screen").click()
        page.wait_for_function("!document.fullscreenElement")
        page.set_viewport_size({"width": 1440, "height": 1000})

    def test_a_slider_has_a_name_and_its_real_value_and_follows_a_click_on_the_curve(
        self, page, explorer
    ):
        slider = explorer.get_by_role("slider", name="Order")
        expect(slider).to_have_attribute("aria-valuetext", "4")
        assert re.fullmatch(r"Order 10 +Q [\d.]+ dB", browser.readout(explorer, 0.87, 0.7)[0])
        page.mouse.click(*browser.place(explorer, 0.87, 0.7))
        expect(slider).to_have_attribute("aria-valuetext", "10")

    def test_a_still_section_opens_in_the_viewer(self, page):
        cell = page.locator(".jp-CodeCell:has(.widget-button)").first
        cell.get_by_role("button", name="Open in the viewer").click()
        viewer = cell.locator(browser.EXPLORER)
        expect(viewer.locator("img")).to_have_js_property("naturalWidth", 2000)
        assert browser.zoom(viewer, (0.15, 0.2), (0.3, 0.6))
        press(viewer, "Flip")
        cell.get_by_role("button", name="Close the viewer").click()
        expect(viewer).to_have_count(0)

    def test_nothing_comes_from_the_network(self, page):
        assert page.get_by_text("Jupyter news").count() == 0
        assert page.get_by_role("menuitem", name="Nbgrader").count() == 0
        assert all(re.match(r"(blob:)?http://127\.0\.0\.1:|data:", url) for url in page.addresses)


@pytest.mark.slow
def test_own_explorers_work_and_survive_save_stop_and_reopen(tmp_path):
    folder = tmp_path / "lessons"
    with browser.lab(tmp_path) as page:
        plot, cube, sweep, slow = own_notebook(page, folder)
        assert browser.readout(plot, 0.5, 0.5)[0].startswith("<img src=x onerror=alert(1)> 2")
        assert browser.nudge(plot, "ArrowRight") and browser.zoom(plot, (0.3, 0.3), (0.6, 0.6))
        expect(plot.get_by_label("Clip")).to_be_hidden()
        last = pixels(plot)

        words = browser.readout(cube, 0.3, 0.7)[0].split()
        assert browser.until_redrawn(cube, lambda: page.mouse.click(*browser.place(cube, 0.3, 0.7)))
        assert cube.locator(".widget-readout").nth(1).inner_text() == words[3] != "4"
        assert browser.nudge(sweep, "ArrowRight")

        slow.locator(".noUi-handle").press("ArrowRight")
        expect(slow.get_by_role("status")).to_contain_text("busy")
        expect(slow.get_by_role("status")).to_be_empty()
        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
        expect(slow.get_by_role("status")).to_contain_text("stopped or restarted")
        page.evaluate("jupyterapp.shell.currentWidget.context.save()")

    saved = nbformat.read(folder / "own.ipynb", 4)
    nbformat.validate(saved)
    jpeg = saved.cells[0].outputs[-1].data["image/jpeg"]
    assert Image.open(io.BytesIO(base64.b64decode(jpeg))).width == 640
    assert "vnd.jupyter.widget" not in json.dumps(saved)
    assert jpeg in HTMLExporter(template_name="basic").from_notebook_node(saved)[0]

    with browser.lab(tmp_path) as page:
        browser.open_lesson(page, "own.ipynb")
        expect(page.locator(".jp-OutputArea img")).to_have_count(len(OWN_CELLS))
        cell = page.locator(".jp-CodeCell .jp-OutputArea").first
        until_pixels(cell, last)
        expect(cell).to_contain_text("cycles=6")
        assert "model not found" not in page.content()


@pytest.mark.slow
def test_sliders_work_where_the_front_end_lacks_the_toolbar(tmp_path):
    settings = tmp_path / "_CONFIG" / "labconfig"
    settings.mkdir(parents=True)
    (settings / "page_config.json").write_text('{"disabledExtensions": {"anywidget": true}}')
    with browser.lab(tmp_path) as page:
        plot = own_notebook(page, tmp_path / "lessons")[0]
        assert browser.nudge(plot, "ArrowRight")
        assert plot.inner_text().split() == ["Cycles", "6", "Reset"]
