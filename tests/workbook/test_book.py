"""One paper's report, without solutions: its tables, its slides, and its pages in Chromium."""

import csv
import re

import nbformat
import pptx
import pytest
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from fxlab import cli
from fxlab.papers import liu
from fxlab.workbook import lessons
from tests import browser

pytestmark = pytest.mark.slow
NAME = "04_nonstationary_2d"
SOURCE = nbformat.read(*lessons.find([NAME]), 4)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(liu, "CONCLUSIONS", liu.CONCLUSIONS[-1:])  # the quickest will do here
        assert cli.main(["reproduce", "--out", str(folder), "--paper=liu", "--no-solutions"]) == 0
    return folder


def table(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def parsed(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def test_the_figures_and_both_tables_are_written(report):
    for number in range(1, 10):
        stem = report / "figures" / f"liu_fig{number:02}"
        with Image.open(stem.with_suffix(".png")) as picture:
            assert picture.width == 2000 and picture.info["dpi"][0] == pytest.approx(200, abs=0.1)
        assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    rows = table(report / "scorecard.csv")
    assert len(rows) == 8 and float(rows[4]["ours"]) == pytest.approx(3.95, abs=0.02)
    (row,) = table(report / "conclusions.csv")
    text = parsed(report / "index.html").text
    assert row["verdict"] == "holds" and row["conclusion"] in text and row["results"] in text
    assert "numba" in text and text.count("Penobscot") + text.count("SUBSTITUTE") == 4


def test_every_link_and_picture_is_a_file_of_the_report(report):
    for page in [report / "index.html", *report.glob("lessons/*.html")]:
        for tag in parsed(page).select("article a, img, script[src], link[rel=stylesheet]"):
            address = re.split("[?#]", tag.get("href") or tag["src"])[0]
            assert (page.parent / address).exists(), (page.name, address)


def test_each_equation_is_mathml_and_each_figure_is_described(report):
    article = parsed(report / "lessons" / f"{NAME}.html").article
    cells = [cell for cell in SOURCE.cells if cell not in lessons.tagged(SOURCE, "solution")]
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert len(article.select("math")) == len(re.findall(r"(\$\$?)[^$]+\1", prose))
    assert "$" not in article.text and "\\" not in "".join(m.text for m in article.select("math"))
    described = [text for cell in cells for text in lessons.marks(cell, "alt")]
    assert [picture["alt"] for picture in article.select("img")] == described


def test_no_solution_is_in_the_pages_the_index_or_the_notebook(report):
    assert "wiped out" in lessons.tagged(SOURCE, "solution")[-1].source  # and nowhere else
    for name in (f"lessons/{NAME}.html", "searchindex.js", f"notebooks/{NAME}.ipynb"):
        text = (report / name).read_text("utf-8")
        assert "wipe" not in text and "tikhonov" in text.lower(), name
    assert lessons.tagged(nbformat.read(report / "notebooks" / f"{NAME}.ipynb", 4), "hint")


def test_the_slides_have_editable_words_notes_and_described_pictures(report):
    deck = pptx.Presentation(report / "slides" / f"{NAME}.pptx")
    marks = [mark for cell in SOURCE.cells for mark in lessons.marks(cell, "slides")]
    titles = [slide.shapes.title.text for slide in deck.slides]
    assert titles[0] == "4. Nonstationary prediction" and titles[-1] == "Credits"
    for title, mark in zip(titles[1:-1], marks, strict=True):
        assert title.startswith("Predict first") == bool(mark.get("question"))
    for slide in deck.slides:
        assert len(slide.notes_slide.notes_text_frame.text) > 20
        for shape in slide.shapes:
            assert shape.left >= 0 and shape.top + shape.height <= deck.slide_height
            if shape.has_text_frame:
                assert shape.text and not set(shape.text) & set("$\\`")
            elif hasattr(shape, "image"):
                assert shape.element.xpath("p:nvPicPr/p:cNvPr/@descr")[0]
    assert "Geophysics" in deck.slides[-1].placeholders[1].text


@pytest.mark.skipif(not browser.CHROMIUM, reason="chromium is not on the PATH")
class TestInChromium:
    @pytest.fixture(scope="class")
    @staticmethod
    def chromium():
        with sync_playwright() as playwright:
            yield playwright.chromium.launch(executable_path=browser.CHROMIUM, args=browser.FLAGS)

    @pytest.fixture
    def visit(self, chromium, report):
        asked = []

        def open_page(name=f"lessons/{NAME}.html", width=1366):
            page = chromium.new_page(viewport={"width": width, "height": 768}, offline=True)
            page.on("request", lambda request: asked.append(request.url))
            page.goto(f"{report.as_uri()}/{name}")
            page.asked = asked
            return page

        yield open_page
        assert all(address.startswith(("file:", "data:")) for address in asked)

    def test_the_keyboard_moves_every_slider_and_frames_load_only_then(self, visit):
        page = visit()
        assert sum(bool(re.search(r"/\d+/[\d-]+\.webp", url)) for url in page.asked) == 3
        for explorer in page.locator(".explorer").all():
            picture = explorer.locator("img")
            start = picture.get_attribute("src")
            for slider in explorer.get_by_role("slider").all():
                frames = set()
                for key in ("Home", "ArrowRight", "End"):
                    slider.press(key)
                    picture.evaluate("img => img.decode()")
                    frames.add(picture.get_attribute("src"))
                assert len(frames) == 3
            explorer.get_by_role("button", name="Reset").press("Enter")
            assert picture.get_attribute("src") == start

    def test_a_large_grid_is_varied_one_control_at_a_time_and_says_so(self, visit):
        explorer = visit().locator(".explorer").last
        explorer.get_by_label("Iterations").press("End")
        explorer.get_by_label("Radius (traces)").press("End")
        assert explorer.locator("output").all_inner_texts() == ["5", "200", "3"]
        expect(explorer.get_by_label("Radius (traces)")).to_have_attribute("aria-valuetext", "200")
        expect(explorer).to_contain_text("one control at a time")

    def test_search_finds_the_lesson(self, visit):
        results = visit("search.html?q=Tikhonov").locator("#search-results")
        expect(results).to_contain_text("Nonstationary prediction")

    @pytest.mark.parametrize("width", [1366, 390])
    @pytest.mark.parametrize("name", ["index.html", f"lessons/{NAME}.html"])
    def test_a_page_fits_its_screen_and_axe_finds_nothing_serious(self, visit, name, width):
        page = visit(name, width)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        found = Axe().run(page).response["violations"]
        assert [fault["id"] for fault in found if fault["impact"] in ("serious", "critical")] == []

    def test_print_has_whole_lines_and_open_answers(self, visit):
        page = visit(width=700)
        page.emulate_media(media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        expect(page.get_by_text("here the best is")).to_be_visible()
        cut = "blocks => blocks.filter(pre => pre.scrollWidth > pre.clientWidth + 1).length"
        assert page.locator("article pre").evaluate_all(cut) == 0
