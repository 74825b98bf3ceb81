"""The tables of a web page, which is what many portals send under the name .xls."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser


def html_tables(text: str) -> list[list[list[str]]]:
    """Each table's rows of text. A cell that spans rows is repeated in each."""
    parser = _Parser()
    parser.feed(text)
    return [[[" ".join(cell.split()) for cell in row] for row in table.rows] for table in parser.tables]


@dataclass
class _Table:
    rows: list[list[str]] = field(default_factory=list)
    spanned_until: dict[int, int] = field(default_factory=dict)
    """By column, the number of rows that there will be when a cell from above ends."""

    def add_row(self) -> None:
        self.rows.append([])
        self._repeat_spanning()

    def add_cell(self, attributes: dict[str, str | None]) -> int:
        row = self.rows[-1]
        # Excel 2003's XML, also sent as .xls, has the same shape but skips empty cells.
        row.extend([""] * (_count(attributes.get("ss:index")) - 1 - len(row)))
        column = len(row)
        self.spanned_until[column] = len(self.rows) + _count(attributes.get("rowspan")) - 1
        row.extend([""] * _count(attributes.get("colspan")))
        self._repeat_spanning()
        return column

    def _repeat_spanning(self) -> None:
        row = self.rows[-1]
        while self.spanned_until.get(len(row), 0) >= len(self.rows) and len(row) < len(self.rows[-2]):
            row.append(self.rows[-2][len(row)])


class _Parser(HTMLParser):
    """Collects cells as sites write them: in nested tables, and with tags left open."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []
        self._cell: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_Table())
            self._open.append(self.tables[-1])
            self._cell = None
        elif tag in ("tr", "row") and self._open:
            self._open[-1].add_row()
            self._cell = None
        elif tag in ("td", "th", "cell") and self._open and self._open[-1].rows:
            self._cell = self._open[-1].add_cell(dict(attrs))
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td", "th", "row", "cell"):
            self._cell = None
        if tag == "table" and self._open:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._open[-1].rows[-1][self._cell] += data


def _count(attribute: str | None) -> int:
    return int(attribute) if attribute and re.fullmatch(r"[1-9]\d{0,2}", attribute) else 1
