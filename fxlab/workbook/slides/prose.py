"""Turn Markdown with inline maths into runs of plain text, which a slide can hold and edit."""

import html
import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

PARSER = MarkdownIt().use(dollarmath_plugin)
SPACED = set("=≈≠≤≥<>+−×·")  # operators that take a space on each side
FUNCTIONS = {"ln", "log", "exp", "sin", "cos"}  # and these a thin one
ACCENTS = {"^": "\u0302", "~": "\u0303"}  # as marks that combine with the letter before them
THIN_SPACE = "\u2009"
SCRIPTS = {"msub": [-1], "msup": [1], "msubsup": [-1, 1]}  # the levels of what follows the base


class Run(NamedTuple):
    """A stretch of text in one style."""

    text: str
    bold: bool = False
    italic: bool = False
    level: int = 0  # 1 for a superscript, and -1 for a subscript
    code: bool = False


def runs(markdown: str) -> list[Run]:
    """Split one paragraph into runs.

    >>> [(run.text, run.level) for run in runs("**Keep** $a_n^2$")]
    [('Keep', 0), (' ', 0), ('a', 0), ('n', -1), ('2', 1)]
    """
    found: list[Run] = []
    inside = {"strong": False, "em": False}
    for token in PARSER.parseInline(markdown)[0].children or []:
        if token.tag in inside:  # its nesting is 1 where it opens, and -1 where it closes
            inside[token.tag] = token.nesting > 0
        elif token.type == "math_inline":
            found += _maths(convert_to_element(token.content), 0)
        elif token.type == "softbreak":
            found.append(Run(" "))
        elif token.type in ("text", "code_inline") and token.content:
            is_code = token.type == "code_inline"
            found.append(Run(token.content, inside["strong"], inside["em"], code=is_code))
    return found


def sentence(words: str) -> str:
    """Give a quotation from the middle of a sentence a capital and a full stop.

    >>> sentence("it is **below 1**"), sentence("f-x decon?")
    ('It is **below 1**.', 'f-x decon?')
    """
    words = re.sub(r"^\**[a-z](?!-)", lambda start: start[0].upper(), words)
    if not words.rstrip("*)").endswith((".", "?", "!", ":")):
        words += "."
    return words


def plain(markdown: str) -> str:
    """Write a cell as the plain text of a speaker's notes.

    >>> plain("## Part 1\\n\\nSo $a_n = 1/\\\\sqrt{n}$.")
    'Part 1\\nSo a_n = 1/√n.'
    """
    markdown = re.sub(r"</?details>|<summary>.*?</summary>", "", markdown)
    lines = []
    for line in markdown.replace("$$", "$").splitlines():
        if not line.strip(" |-"):  # a blank, or the rule under a table's header
            continue
        words = line.strip().lstrip("#").strip()
        lines.append(_plain_line(words))
    return "\n".join(lines)


def _plain_line(markdown: str) -> str:
    """Write a line without styles, with "^" before a superscript and "_" before a subscript."""
    text = ""
    level = 0
    for run in runs(markdown):
        if run.level and run.level != level:
            text += "^" if run.level > 0 else "_"
        text += run.text
        level = run.level
    return text


def _maths(node: Element, level: int) -> list[Run]:
    """Flatten MathML into a line."""
    if node.tag in SCRIPTS:
        return _scripted(node, level)
    if node.tag == "mfrac":
        return [*_grouped(node[0], level), Run("/", level=level), *_grouped(node[1], level)]
    if node.tag == "msqrt":
        return [Run("√", level=level), *_grouped(node[0], level)]
    if node.tag == "mover":
        return _accented(node, level)
    if node.tag == "mspace":
        return [Run(" ", level=level)]
    if len(node) > 0:
        return _row(node, level)
    return _symbol(node, level)


def _scripted(node: Element, level: int) -> list[Run]:
    """Flatten a base with its subscript, its superscript or both."""
    found = []
    for part, part_level in zip(node, [level, *SCRIPTS[node.tag]]):
        found += _maths(part, part_level)
    base = found[0]
    if base.text.strip() in FUNCTIONS:  # its space goes after its subscript
        found[0] = base._replace(text=base.text.rstrip())
        found.append(Run(THIN_SPACE))
    return found


def _accented(node: Element, level: int) -> list[Run]:
    *before, last = _maths(node[0], level)
    accent = _text_of(node[1])
    accented = last.text + ACCENTS.get(accent, accent)
    return [*before, last._replace(text=accented)]


def _row(node: Element, level: int) -> list[Run]:
    """Flatten a row of parts, with spaces round its operators and after its commas."""
    found = []
    previous = "("
    for part in node:
        for run in _maths(part, level):
            # A sign that opens an expression is no operator, and keeps close to its number.
            opens = previous in SPACED or previous in ("(", ",")
            text = run.text
            if run.level == 0 and text in SPACED and not opens:
                text = f" {text} "
            elif run.level == 0 and text == ",":
                text = ", "
            found.append(run._replace(text=text))
            previous = run.text.strip() or previous  # a space does not count
    return found


def _symbol(node: Element, level: int) -> list[Run]:
    text = _text_of(node)
    if not text:
        return []
    if text in FUNCTIONS:
        return [Run(THIN_SPACE + text + THIN_SPACE, level=level)]
    is_variable = node.tag == "mi" and text.isalpha() and len(text) == 1
    is_upright = node.get("mathvariant") == "normal"
    return [Run(text, italic=is_variable and not is_upright, level=level)]


def _grouped(node: Element, level: int) -> list[Run]:
    """Flatten a part of a fraction or a root, in brackets unless it is a single symbol."""
    found = _maths(node, level)
    on_the_line = [run for run in found if run.level == level]
    if len(on_the_line) == 1:
        return found
    return [Run("(", level=level), *found, Run(")", level=level)]


def _text_of(node: Element) -> str:
    return html.unescape(node.text or "")
