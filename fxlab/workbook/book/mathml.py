"""A Sphinx extension that writes equations as MathML, which needs no script and no web font."""

from typing import Any

from docutils import nodes
from latex2mathml.converter import convert


def mathml(latex: str, display: str) -> str:
    """Convert an equation; `display` is "inline" or "block"."""
    # A bare bar is set as a relation, with space on both sides. Ours enclose a modulus or a norm.
    converted = convert(latex, display=display)
    for bar in ("&#x0007C;", "&#x02016;"):
        for attributes in ('stretchy="false"', 'fence="false" stretchy="false"'):
            tight = f'<mo stretchy="false" lspace="0" rspace="0">{bar}</mo>'
            converted = converted.replace(f"<mo {attributes}>{bar}</mo>", tight)
    return converted


def _inline(writer: Any, node: nodes.math) -> None:
    writer.body.append(mathml(node.astext(), "inline"))
    raise nodes.SkipNode


def _block(writer: Any, node: nodes.math_block) -> None:
    # On a phone a long equation scrolls, and the keyboard must be able to scroll it.
    writer.body.append(f'<div class="equation" tabindex="0">{mathml(node.astext(), "block")}</div>')
    raise nodes.SkipNode


def setup(app: Any) -> dict[str, bool]:
    """Register the renderer."""
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
    return {"parallel_read_safe": True}
