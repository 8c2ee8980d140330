"""Small tables of text in a notebook."""

import html
from collections.abc import Iterable, Sequence
from typing import Any


class TextTable:
    """Rows under a header, shown as HTML."""

    def __init__(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self.header, self.rows = list(header), [list(row) for row in rows]

    def __repr__(self) -> str:
        return "\n".join(" | ".join(map(str, row)) for row in [self.header, *self.rows])

    def _repr_html_(self) -> str:
        def line(tag: str, row: list[Any]) -> str:
            cells = (f'<{tag} style="text-align:left">{html.escape(str(c))}</{tag}>' for c in row)
            return f"<tr>{''.join(cells)}</tr>"

        body = "\n".join(line("td", row) for row in self.rows)
        return f"<table><thead>{line('th', self.header)}</thead>\n<tbody>{body}</tbody></table>"
