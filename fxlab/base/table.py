"""Small tables of text in a notebook."""

import html
from collections.abc import Iterable, Sequence


class TextTable:
    """Rows under a header, shown as HTML."""

    def __init__(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        self.header = list(header)
        self.rows = [list(row) for row in rows]

    def __repr__(self) -> str:
        lines = [" | ".join(map(str, self.header))]
        lines += [" | ".join(map(str, row)) for row in self.rows]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        head = _html_row("th", self.header)
        body = "\n".join(_html_row("td", row) for row in self.rows)
        return f"<table><thead>{head}</thead>\n<tbody>{body}</tbody></table>"


def _html_row(tag: str, row: Sequence[object]) -> str:
    cells = ""
    for entry in row:
        text = html.escape(str(entry))
        cells += f'<{tag} style="text-align:left">{text}</{tag}>'
    return f"<tr>{cells}</tr>"
