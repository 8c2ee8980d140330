import pytest

from tests import browser

PIXELS = """img => {
    if (!img.naturalWidth) return NaN;  // between two frames
    const canvas = new OffscreenCanvas(img.naturalWidth, img.naturalHeight).getContext('2d');
    canvas.drawImage(img, 0, 0);
    const pixels = canvas.getImageData(0, 0, img.naturalWidth, img.naturalHeight).data;
    return pixels.reduce((hash, value) => (31 * hash + value) | 0, 0);
}"""


@pytest.mark.skipif(not browser.CHROMIUM, reason="chromium is not on the PATH")
def test_a_slider_refilters_the_field_line(tmp_path):
    with browser.lab(tmp_path) as page:
        assert page.locator(".jp-Notebook h1").first.inner_text().startswith("0. Start here")
        browser.open_lesson(page, "01_fx_prediction.ipynb")
        assert page.locator(".jp-OutputArea img").count() > 5  # saved pictures, before any run
        assert "model not found" not in page.content()
        browser.run_all(page)
        assert page.get_by_text("Jupyter news").count() == 0
        explorer = page.locator(browser.EXPLORER).nth(2)
        explorer.scroll_into_view_if_needed()
        picture = explorer.locator("img")
        start = picture.evaluate(PIXELS)
        assert browser.nudge(explorer, "ArrowRight")
        assert picture.evaluate(PIXELS) != start

        # Drag quickly to the far end and back: the frame must settle on the last value.
        box = explorer.locator(".noUi-handle").first.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        before = picture.evaluate(PIXELS)
        picture.evaluate("""img => {
            window.heights = new Set();
            new ResizeObserver(() => heights.add(img.height)).observe(img);
        }""")
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 150, y, steps=20)
        page.wait_for_function(
            f"img => Math.abs(({PIXELS})(img) - {before}) > 0", arg=picture.element_handle()
        )
        page.mouse.move(x, y, steps=20)
        page.mouse.up()
        page.wait_for_function(f"img => ({PIXELS})(img) === {before}", arg=picture.element_handle())
        assert page.evaluate("heights.size") == 1  # the picture never collapsed between frames

        explorer.get_by_role("button", name="Reset").click()
        page.wait_for_function(f"img => ({PIXELS})(img) === {start}", arg=picture.element_handle())
