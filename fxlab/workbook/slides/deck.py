"""Lay slides out for a wide screen. Titles, text and tables stay text, and so can be edited."""

import io
import math
from collections.abc import Sequence

import pptx
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR
from pptx.oxml.ns import qn
from pptx.presentation import Presentation
from pptx.shapes.autoshape import Shape
from pptx.shapes.base import BaseShape
from pptx.slide import Slide as Page
from pptx.util import Emu, Inches, Pt

from fxlab.workbook.recording import SLIDE_AREA
from fxlab.workbook.slides import prose
from fxlab.workbook.slides.outline import EQUATION_DPI, Slide

# Lengths, in inches. Places are measured down from the top of the slide.
WIDTH, HEIGHT = 13.333, 7.5
MARGIN = 0.5
TEXT_WIDTH = WIDTH - 2 * MARGIN
TOP, BOTTOM = 1.2, 7.35  # of what lies under the title
TABLE_ROW = 0.7  # the height of one, if there is room

# Sizes of text, in points.
POINTS = 72  # to an inch
SIZES = {"opening": 26, "question": 30, "point": 26, "equation": 26, "credits": 20}
CAPTION = 24  # under a picture
OPENING_TITLE = 46
TABLE_TEXT = 20

BLUE = RGBColor(0x0B, 0x45, 0x73)
CREAM = RGBColor(0xFF, 0xE8, 0xB0)
INK = RGBColor(0x20, 0x20, 0x20)
OPENING, WITH_TEXT, TITLE_ONLY = 0, 1, 5  # layouts of python-pptx's template


def presentation(slides: Sequence[Slide]) -> Presentation:
    """Return the deck."""
    deck = pptx.Presentation()
    _restyle(deck)
    facts = deck.core_properties
    facts.title = prose.plain(slides[0].title)
    facts.author = "fxlab"
    facts.last_modified_by = "fxlab"
    facts.comments = ""
    for slide in slides:
        _add(deck, slide)
    return deck


def text_height(paragraphs: Sequence[str], size: float) -> float:
    """Estimate the inches that some paragraphs need, at half an em a letter."""
    letters = TEXT_WIDTH * POINTS / (0.5 * size)  # in a line
    lines = sum(math.ceil(len(prose.plain(words)) / letters) for words in paragraphs)
    ems = 1.2 * lines + 0.5 * len(paragraphs)  # with the space between lines and paragraphs
    return ems * size / POINTS


def _place(shape: BaseShape, top: float, bottom: float) -> None:
    """Stretch a shape from margin to margin, between two heights."""
    shape.left = Inches(MARGIN)
    shape.width = Inches(TEXT_WIDTH)
    shape.top = Inches(top)
    shape.height = Inches(bottom - top)


def _restyle(deck: Presentation) -> None:
    """Widen the template, and style its master, so that a slide added by hand matches ours."""
    _widen(deck)
    master = deck.slide_master
    for page in (master, deck.slide_layouts[WITH_TEXT], deck.slide_layouts[TITLE_ONLY]):
        title = page.placeholders[0]
        _place(title, 0.2, TOP - 0.05)
    # python-pptx has no word for the master's styles, so this edits its XML.
    (style,) = master.element.xpath("p:txStyles/p:titleStyle/a:lvl1pPr")
    style.set("algn", "l")  # aligned to the left
    font = style.find(qn("a:defRPr"))
    font.attrib.update({"sz": "3000", "b": "1"})  # 30 points, and bold


def _widen(deck: Presentation) -> None:
    assert deck.slide_width is not None
    stretch = Inches(WIDTH) / deck.slide_width
    deck.slide_width = Inches(WIDTH)
    deck.slide_height = Inches(HEIGHT)
    shapes = list(deck.slide_master.placeholders)
    for layout in deck.slide_layouts:
        shapes += layout.placeholders
    # A layout's shapes may inherit their boxes from the master's, so all are read before any moves.
    boxes = [(shape.left, shape.top, shape.width, shape.height) for shape in shapes]
    for shape, (left, top, width, height) in zip(shapes, boxes):
        shape.left = Emu(round(left * stretch))
        shape.width = Emu(round(width * stretch))
        shape.top = top
        shape.height = height


def _add(deck: Presentation, slide: Slide) -> None:
    page = deck.slides.add_slide(deck.slide_layouts[_layout_for(slide)])
    notes = page.notes_slide.notes_text_frame
    assert notes is not None
    notes.text = slide.notes
    _add_title(page, slide)

    is_caption = slide.kind != "equation" and bool(slide.picture or slide.table)
    size = CAPTION if is_caption else SIZES[slide.kind]
    text_top = _text_top(slide, size)
    if slide.table:
        _add_table(page, slide.table, bottom=text_top)
    elif slide.picture:
        _add_picture(page, slide, bottom=text_top)
    if slide.text:
        body = page.placeholders[1]
        assert isinstance(body, Shape)
        _place(body, text_top, BOTTOM)
        bullets = slide.kind == "point" and not is_caption and len(slide.text) > 1
        _add_text(body, slide.text, size, bullets)


def _layout_for(slide: Slide) -> int:
    if slide.kind == "opening":
        return OPENING
    return WITH_TEXT if slide.text else TITLE_ONLY


def _text_top(slide: Slide, size: float) -> float:
    """Decide where a slide's text begins. Any picture or table has the room above that."""
    if slide.kind == "opening":
        return 3.0
    if not (slide.picture or slide.table):
        return TOP + 0.3
    lowest = BOTTOM - text_height(slide.text, size)
    if slide.kind != "equation":
        return lowest
    return min(lowest, 4.1) if slide.text else 6.0


def _add_title(page: Page, slide: Slide) -> None:
    title = page.shapes.title
    assert title is not None
    if slide.kind == "opening":
        _write(title, slide.title, BLUE, OPENING_TITLE)
        _place(title, 1.3, 2.9)
    else:
        _write(title, slide.title, BLUE)
    if slide.kind == "question":
        title.fill.solid()
        title.fill.fore_color.rgb = CREAM


def _write(shape: Shape, markdown: str, colour: RGBColor, size: float | None = None) -> None:
    """Fill the last paragraph of a shape."""
    for part in prose.runs(markdown):
        run = shape.text_frame.paragraphs[-1].add_run()
        run.text = part.text
        run.font.color.rgb = colour
        run.font.bold = part.bold or None  # None follows the master, where False would overrule it
        run.font.italic = part.italic or None
        if part.code:
            run.font.name = "Consolas"
        if size:
            run.font.size = Pt(size)
        if part.level:  # python-pptx has no word for raised and lowered text
            properties = shape.element.xpath(".//a:rPr")[-1]
            properties.set("baseline", "30000" if part.level > 0 else "-25000")  # +30 % or -25 %


def _add_text(shape: Shape, paragraphs: Sequence[str], size: float, bullets: bool) -> None:
    frame = shape.text_frame
    for number, words in enumerate(paragraphs):
        if number == 0:  # a frame starts with one empty paragraph
            frame.paragraphs[0].space_before = Pt(0)
        else:
            frame.add_paragraph().space_before = Pt(size / 2)
        if not bullets:
            _remove_bullet(shape)
        _write(shape, prose.sentence(words), INK, size)


def _remove_bullet(shape: Shape) -> None:
    """Take the bullet and the indent from the last paragraph. python-pptx has no word for it."""
    style = shape.element.xpath(".//a:pPr")[-1]
    style.attrib.update({"marL": "0", "indent": "0", "algn": "l"})
    style.append(style.makeelement(qn("a:buNone")))


def _add_picture(page: Page, slide: Slide, bottom: float) -> None:
    """Put the picture, as large as fits, in the middle of the room between `TOP` and `bottom`."""
    assert slide.picture is not None
    columns, rows = slide.picture.size
    widest, _ = SLIDE_AREA
    tallest = bottom - TOP - 0.05
    scale = min(widest / columns, tallest / rows)  # inches a pixel
    file = io.BytesIO()
    if slide.kind == "equation":
        scale = min(0.95 * scale, 1.2 / EQUATION_DPI)  # at most 1.2 times the size it was set in
        slide.picture.save(file, "png")
    else:
        slide.picture.save(file, "jpeg", quality=80)
    width, height = scale * columns, scale * rows
    left = (WIDTH - width) / 2
    top = (TOP + bottom - height) / 2
    picture = page.shapes.add_picture(
        file, Inches(left), Inches(top), Inches(width), Inches(height)
    )
    # python-pptx has no word for the description that a screen reader speaks.
    properties = picture.element.xpath("p:nvPicPr/p:cNvPr")[0]
    properties.set("descr", slide.alt)


def _add_table(page: Page, rows: list[list[str]], bottom: float) -> None:
    height = min(TABLE_ROW * len(rows), bottom - TOP - 0.3)
    box = Inches(MARGIN), Inches(TOP + 0.15), Inches(TEXT_WIDTH), Inches(height)
    table = page.shapes.add_table(len(rows), len(rows[0]), *box).table
    # The columns share the width by their longest entries, with six letters added to each.
    lengths = [max(map(len, column)) + 6 for column in zip(*rows)]
    for number, length in enumerate(lengths):
        table.columns[number].width = Inches(TEXT_WIDTH * length / sum(lengths))
    for row, entries in enumerate(rows):
        for column, entry in enumerate(entries[: len(table.columns)]):
            cell = table.cell(row, column)
            cell.text = entry
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE
            for run in cell.text_frame.paragraphs[0].runs:
                run.font.size = Pt(TABLE_TEXT)
