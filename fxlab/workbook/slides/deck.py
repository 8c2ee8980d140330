"""Lay slides out for a wide screen. Titles, text and tables stay text, and so can be edited."""

import io
import math
from collections.abc import Sequence
from typing import Any

import pptx
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR
from pptx.oxml.ns import qn
from pptx.util import Inches, Pt

from fxlab.workbook.recording import SLIDE_AREA
from fxlab.workbook.slides import prose
from fxlab.workbook.slides.outline import EQUATION_DPI, Slide

WIDTH, HEIGHT, MARGIN = 13.333, 7.5, 0.5  # inches
TOP, BOTTOM = 1.2, 7.35  # of what lies under the title
BLUE, CREAM = RGBColor(0x0B, 0x45, 0x73), RGBColor(0xFF, 0xE8, 0xB0)
SIZES = {"opening": 26, "question": 30, "point": 26, "equation": 26, "credits": 20}  # points
CAPTION = 24  # points, under a picture
OPENING, WITH_TEXT, TITLE_ONLY = 0, 1, 5  # layouts of python-pptx's template


def presentation(slides: Sequence[Slide]) -> Any:
    """Return the deck."""
    deck = pptx.Presentation()
    _restyle(deck)
    facts = deck.core_properties
    facts.title = prose.plain(slides[0].title)
    facts.author = facts.last_modified_by = "fxlab"
    facts.comments = ""
    for slide in slides:
        _add(deck, slide)
    return deck


def _place(shape: Any, top: float, bottom: float) -> None:
    shape.left, shape.width = Inches(MARGIN), Inches(WIDTH - 2 * MARGIN)
    shape.top, shape.height = Inches(top), Inches(bottom - top)


def _restyle(deck: Any) -> None:
    """Widen the template, and style its master, so that a slide added by hand matches ours."""
    stretch = Inches(WIDTH) / deck.slide_width
    deck.slide_width, deck.slide_height = Inches(WIDTH), Inches(HEIGHT)
    master = deck.slide_master
    shapes = [shape for page in (master, *deck.slide_layouts) for shape in page.placeholders]
    boxes = [(shape.left, shape.top, shape.width, shape.height) for shape in shapes]
    for shape, (left, top, width, height) in zip(shapes, boxes):
        shape.left, shape.width = round(left * stretch), round(width * stretch)
        shape.top, shape.height = top, height
    for page in (master, deck.slide_layouts[WITH_TEXT], deck.slide_layouts[TITLE_ONLY]):
        _place(page.placeholders[0], 0.2, TOP - 0.05)
    (style,) = master.element.xpath("p:txStyles/p:titleStyle/a:lvl1pPr")
    style.set("algn", "l")
    style.find(qn("a:defRPr")).attrib.update({"sz": "3000", "b": "1"})


def _add(deck: Any, slide: Slide) -> None:
    if slide.kind == "opening":
        layout = OPENING
    elif slide.text:
        layout = WITH_TEXT
    else:
        layout = TITLE_ONLY
    page = deck.slides.add_slide(deck.slide_layouts[layout])
    page.notes_slide.notes_text_frame.text = slide.notes
    _write(page.shapes.title, slide.title, BLUE)
    if slide.kind == "question":
        page.shapes.title.fill.solid()
        page.shapes.title.fill.fore_color.rgb = CREAM

    is_caption = slide.kind != "equation" and bool(slide.picture or slide.table)
    size = CAPTION if is_caption else SIZES[slide.kind]
    if slide.kind == "opening":
        _place(page.shapes.title, 1.3, 2.9)
        for run in page.shapes.title.text_frame.paragraphs[0].runs:
            run.font.size = Pt(46)
        text_top = 3.0
    elif slide.picture or slide.table:
        text_top = BOTTOM - text_height(slide.text, size)
        if slide.kind == "equation":
            text_top = min(text_top, 4.1) if slide.text else 6.0
        if slide.table:
            _add_table(page, slide.table, text_top)
        else:
            _add_picture(page, slide, text_top)
    else:
        text_top = TOP + 0.3
    if slide.text:
        _place(page.placeholders[1], text_top, BOTTOM)
        bullets = slide.kind == "point" and not is_caption and len(slide.text) > 1
        _add_text(page.placeholders[1], slide.text, size, bullets)


def text_height(paragraphs: Sequence[str], size: float) -> float:
    """Estimate the inches that some paragraphs need, at half an em a letter."""
    letters = (WIDTH - 2 * MARGIN) * 72 / (0.5 * size)
    lines = sum(math.ceil(len(prose.plain(words)) / letters) for words in paragraphs)
    return (1.2 * lines + 0.5 * len(paragraphs)) * size / 72


def _write(shape: Any, markdown: str, colour: RGBColor, size: float | None = None) -> None:
    """Fill the last paragraph of a shape."""
    for part in prose.runs(markdown):
        run = shape.text_frame.paragraphs[-1].add_run()
        run.text = part.text
        run.font.color.rgb = colour
        run.font.bold, run.font.italic = part.bold or None, part.italic or None
        if part.code:
            run.font.name = "Consolas"
        if size:
            run.font.size = Pt(size)
        if part.level:  # python-pptx has no word for raised and lowered text
            properties = shape.element.xpath(".//a:rPr")[-1]
            properties.set("baseline", "30000" if part.level > 0 else "-25000")


def _add_text(shape: Any, paragraphs: Sequence[str], size: float, bullets: bool) -> None:
    frame = shape.text_frame
    for number, words in enumerate(paragraphs):
        paragraph = frame.add_paragraph() if number else frame.paragraphs[0]
        paragraph.space_before = Pt(size / 2 if number else 0)
        if not bullets:
            style = shape.element.xpath(".//a:pPr")[-1]
            style.attrib.update({"marL": "0", "indent": "0", "algn": "l"})
            style.append(style.makeelement(qn("a:buNone")))
        _write(shape, prose.sentence(words), RGBColor(0x20, 0x20, 0x20), size)


def _add_picture(page: Any, slide: Slide, bottom: float) -> None:
    assert slide.picture is not None
    pixels, file = slide.picture.size, io.BytesIO()
    scale = min(SLIDE_AREA[0] / pixels[0], (bottom - TOP - 0.05) / pixels[1])  # inches a pixel
    if slide.kind == "equation":
        scale = min(0.95 * scale, 1.2 / EQUATION_DPI)
        slide.picture.save(file, "png")
    else:
        slide.picture.save(file, "jpeg", quality=80)
    width, height = scale * pixels[0], scale * pixels[1]
    box = (WIDTH - width) / 2, (TOP + bottom - height) / 2, width, height
    picture = page.shapes.add_picture(file, *map(Inches, box))
    picture.element.xpath("p:nvPicPr/p:cNvPr")[0].set("descr", slide.alt)


def _add_table(page: Any, rows: list[list[str]], bottom: float) -> None:
    height = min(0.7 * len(rows), bottom - TOP - 0.3)
    box = MARGIN, TOP + 0.15, WIDTH - 2 * MARGIN, height
    table = page.shapes.add_table(len(rows), len(rows[0]), *map(Inches, box)).table
    lengths = [max(map(len, column)) + 6 for column in zip(*rows)]
    for column, length in zip(table.columns, lengths):
        column.width = Inches((WIDTH - 2 * MARGIN) * length / sum(lengths))
    for row, entries in zip(table.rows, rows):
        for cell, entry in zip(row.cells, entries):
            cell.text, cell.vertical_anchor = entry, MSO_ANCHOR.MIDDLE
            for run in cell.text_frame.paragraphs[0].runs:
                run.font.size = Pt(20)
