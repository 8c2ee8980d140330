"""Turn Markdown with inline maths into runs of plain text, which a slide can hold and edit."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

PARSER = MarkdownIt().use(dollarmath_plugin)
SPACED = set("=≈≠≤≥<>+−×·")  # operators that take a space on each side
FUNCTIONS = {"ln", "log", "exp", "sin", "cos"}  # and these a thin one
ACCENTS = {"^": "\u0302", "~": "\u0303"}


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
        if token.tag in inside:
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
        text, level = "", 0
        for run in runs(line.strip().lstrip("#").strip()):
            if run.level and run.level != level:
                text += "^" if run.level > 0 else "_"
            text, level = text + run.text, run.level
        lines.append(text)
    return "\n".join(lines)


def _maths(node: Element, level: int) -> Iterator[Run]:
    """Flatten MathML into a line."""
    parts, text = list(node), html.unescape(node.text or "")
    if node.tag in ("msub", "msup", "msubsup"):
        levels = {"msub": [level, -1], "msup": [level, 1], "msubsup": [level, -1, 1]}[node.tag]
        found = [run for pair in zip(parts, levels) for run in _maths(*pair)]
        if found[0].text.strip() in FUNCTIONS:  # its space goes after its subscript
            found = [found[0]._replace(text=found[0].text.rstrip()), *found[1:], Run("\u2009")]
        yield from found
    elif node.tag == "mfrac":
        yield from _grouped(parts[0], level)
        yield Run("/", level=level)
        yield from _grouped(parts[1], level)
    elif node.tag == "msqrt":
        yield Run("√", level=level)
        yield from _grouped(parts[0], level)
    elif node.tag == "mover":
        *before, last = _maths(parts[0], level)
        accent = html.unescape(parts[1].text or "")
        yield from [*before, last._replace(text=last.text + ACCENTS.get(accent, accent))]
    elif node.tag == "mspace":
        yield Run(" ", level=level)
    elif parts:
        previous = "("
        for part in parts:
            for run in _maths(part, level):
                # A sign that opens an expression is no operator, and keeps close to its number.
                if run.text in SPACED and not run.level and previous not in SPACED | {"(", ","}:
                    yield run._replace(text=f" {run.text} ")
                elif run.text == "," and not run.level:
                    yield run._replace(text=", ")
                else:
                    yield run
                previous = run.text.strip() or previous
    elif text in FUNCTIONS:
        yield Run(f"\u2009{text}\u2009", level=level)
    elif text:
        is_variable = node.tag == "mi" and text.isalpha() and len(text) == 1
        yield Run(text, italic=is_variable and node.get("mathvariant") != "normal", level=level)


def _grouped(node: Element, level: int) -> list[Run]:
    found = list(_maths(node, level))
    if sum(run.level == level for run in found) == 1:
        return found
    return [Run("(", level=level), *found, Run(")", level=level)]
