"""The rows of a file, whichever format its content shows it to be: text, HTML, workbook or Parquet."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from ..spec.errors import InputError, suggest
from .decoding import decode
from .html_tables import html_tables
from .options import MAX_BYTES, MAX_CELLS, MAX_ROWS, Reading, refuse_size
from .workbooks import read_workbook

HEADER_ROWS = 200
"""The header is looked for in this many rows."""

Row = Sequence[Any]


@dataclass(frozen=True)
class Grid:
    """One way to see a file as rows: with a given delimiter, or one of its sheets or HTML tables."""

    top: Callable[[], Iterator[Row]]
    """At least the first ``HEADER_ROWS`` rows."""
    rows: Callable[[], Iterator[Row]]
    sheet: str | None = None
    delimiter: str | None = None
    unknown_code_page: bool = False


def open_file(path: Path, reading: Reading) -> list[Grid] | pd.DataFrame:
    """Every grid that the file could be; or its table, if the format leaves no doubt."""
    data, name = _read_bytes(path), path.name
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        return _parquet(data, name)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheets = read_workbook(data, name, reading.options.sheet)
        return [Grid(partial(sheet.rows, HEADER_ROWS), sheet.rows, sheet.title) for sheet in sheets]
    if data.startswith((b"%PDF", b"\x1f\x8b")):
        raise InputError(f"{name}: is a PDF or a compressed file, not a table. Unpack it, or save it as CSV or xlsx.")
    text, unknown_code_page = decode(data, name, reading)
    if re.match(r"\s*<", text) and re.search(r"<table\b", text, re.IGNORECASE):
        refuse_size(name, sum(map(text.count, ("<tr", "<TR", "<Row"))) - 1, MAX_ROWS, "rows")
        return [Grid(rows.__iter__, rows.__iter__, unknown_code_page=unknown_code_page) for rows in html_tables(text)]
    refuse_size(name, max(text.count("\n"), text.count("\r")) - 1, MAX_ROWS, "rows")
    declared = re.match(r'"?sep=(.)"?\s', text)
    delimiters = reading.delimiter or (declared[1] if declared else ",;\t| ")
    return [
        Grid(partial(_top, text, mark), partial(_delimited, text, mark, name), None, mark, unknown_code_page)
        for mark in delimiters
    ]


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_file():
            refuse_size(path.name, path.stat().st_size, MAX_BYTES, "bytes")
            return path.read_bytes()
        if path.exists():
            raise InputError(f"{path}: is not a file. Name a CSV, TSV, xlsx or Parquet file.")
        neighbours = [other.name for other in path.parent.glob("*") if other.is_file()]
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    raise InputError(
        f"{path}: there is no such file. {suggest(path.name, sorted(neighbours)) * bool(neighbours)}".strip()
    )


def _split(text: str, delimiter: str, *, strict: bool = False) -> Any:
    if delimiter == " ":
        text = re.sub(r"(?<![ \t])[ \t]++(?=[\r\n]|$)", "", text)
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _top(text: str, delimiter: str) -> Iterator[Row]:
    """The first rows. No cell of this slice can pass the csv module's limit on length."""
    rows = _split(text[:100_000], delimiter)
    if delimiter != " ":
        return rows
    # Spaces split a title into words too, so a header must have a row of the same width, with figures, below it.
    return (row if len(row) == len(below) and re.search(r"\d", "".join(below)) else [] for row, below in pairwise(rows))


def _delimited(text: str, delimiter: str, name: str) -> Iterator[Row]:
    """Rows of text. A stray quotation mark is harmless within a line, but must not swallow the rows below it."""
    refuse_size(name, text.count(delimiter) * (delimiter != " "), MAX_CELLS, "cells")
    done = 0
    try:
        for row in _split(text, delimiter, strict=True):
            yield row
            done += 1
        return
    except csv.Error:
        lenient, number, line = _split(text, delimiter), 0, 0
    try:
        for row in lenient:
            if number >= done:
                if lenient.line_num > line + 1 or row[-1:] != [cell.rstrip("\r\n") for cell in row[-1:]]:
                    raise csv.Error
                yield row
            number, line = number + 1, lenient.line_num
    except csv.Error:
        raise InputError(
            f'{name}, row {number + 1}: a quotation mark (") is not closed, or a cell is far too long. Correct the row.'
        ) from None


def _parquet(data: bytes, name: str) -> pd.DataFrame:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
        refuse_size(name, file.metadata.num_rows, MAX_ROWS, "rows")
        refuse_size(name, file.metadata.num_rows * file.metadata.num_columns, MAX_CELLS, "cells")
        table = file.read()
        table.validate(full=True)
        return table.to_pandas()
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{name}: is a damaged Parquet file ({error}).") from None
