"""A Sphinx extension that writes equations as MathML, which needs no script and no web font."""

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

BARS = ("&#x0007C;", "&#x02016;")  # | and ‖


def mathml(latex: str, display: str) -> str:
    """Convert an equation; `display` is "inline" or "block"."""
    # A bare bar is set as a relation, with space on both sides. Ours enclose a modulus or a norm.
    converted = convert(latex, display=display)
    for bar in BARS:
        tight = f'<mo stretchy="false" lspace="0" rspace="0">{bar}</mo>'
        for attributes in ('stretchy="false"', 'fence="false" stretchy="false"'):
            converted = converted.replace(f"<mo {attributes}>{bar}</mo>", tight)
    return converted


def _inline(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(mathml(node.astext(), "inline"))
    raise nodes.SkipNode  # which tells docutils that the node is done


def _block(writer: HTML5Translator, node: nodes.math_block) -> None:
    equation = mathml(node.astext(), "block")
    # On a phone a long equation scrolls, and the keyboard must be able to scroll it.
    writer.body.append(f'<div class="equation" tabindex="0">{equation}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the renderer."""
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
    return {"parallel_read_safe": True}
