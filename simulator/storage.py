"""Where a run's tables go: memory, or files that are written as the seasons are played."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as csv
import pyarrow.parquet as pq

from .outputs import SCHEMAS

_CSV_TABLES = ("seasons", "farmers", "plant_seasons")
_ROWS_A_GROUP = 100_000
_RUNNABLE = r"^([=+\-@\t\r'])"
"""A spreadsheet may run text that begins so. In CSV it gets an apostrophe in front, which reading takes off."""


class Store(Protocol):
    """Takes a table's rows as they come."""

    def append(self, name: str, rows: pa.Table) -> None: ...


class MemoryStore:
    """Keeps everything."""

    def __init__(self) -> None:
        self._parts = {name: [schema.empty_table()] for name, schema in SCHEMAS.items()}

    def append(self, name: str, rows: pa.Table) -> None:
        self._parts[name].append(rows)

    def snapshot(self) -> Callable[[str], pa.Table]:
        """A reader of the rows so far."""
        return {name: pa.concat_tables(parts) for name, parts in self._parts.items()}.__getitem__


class FolderStore:
    """Streams to files, and holds only the rows not yet written. Use it in a ``with`` block."""

    def __init__(self, folder: Path) -> None:
        self._waiting: dict[str, list[pa.Table]] = {name: [] for name in SCHEMAS}
        self._waiting_rows = dict.fromkeys(SCHEMAS, 0)
        self._writers = {name: _writer(folder, name) for name in SCHEMAS}

    def __enter__(self) -> "FolderStore":
        return self

    def __exit__(self, *_: object) -> None:
        for name, writer in self._writers.items():
            self._flush(name)
            writer.close()

    def append(self, name: str, rows: pa.Table) -> None:
        self._waiting[name].append(rows)
        self._waiting_rows[name] += len(rows)
        if self._waiting_rows[name] >= _ROWS_A_GROUP:
            self._flush(name)

    def _flush(self, name: str) -> None:
        waiting, self._waiting[name], self._waiting_rows[name] = self._waiting[name], [], 0
        if waiting:
            rows = pa.concat_tables(waiting)
            self._writers[name].write_table(_for_csv(rows) if name in _CSV_TABLES else rows)


def file_name(table: str) -> str:
    """CSV for the small tables, and Parquet for those that grow with farmers and seasons."""
    return f"{table}.csv" if table in _CSV_TABLES else f"{table}.parquet"


def read_saved(folder: Path, name: str) -> pa.Table:
    """A table that ``FolderStore`` wrote."""
    path = folder / file_name(name)
    if name not in _CSV_TABLES:
        return pq.read_table(path)
    convert = csv.ConvertOptions(column_types=SCHEMAS[name], null_values=[""])
    table = csv.read_csv(path, parse_options=csv.ParseOptions(newlines_in_values=True), convert_options=convert)
    return pa.table([_substitute(column, "^'", "") for column in table.columns], schema=table.schema)


def _writer(folder: Path, name: str) -> csv.CSVWriter | pq.ParquetWriter:
    path, schema = str(folder / file_name(name)), SCHEMAS[name]
    if name in _CSV_TABLES:
        return csv.CSVWriter(path, schema)
    # Dictionaries and statistics for the measured columns would take most of a season's time, and gain little.
    repetitive = [column for column in ("season", "status", "contract", "plant", "objection") if column in schema.names]
    options: dict[str, Any] = {"use_dictionary": repetitive, "write_statistics": ["season"]}
    return pq.ParquetWriter(path, schema, compression="snappy", **options)


def _for_csv(rows: pa.Table) -> pa.Table:
    columns = [
        pa.array(column.to_numpy(), from_pandas=True) if column.type == pa.float64() else column
        for column in rows.columns
    ]  # NaN becomes a blank cell
    return pa.table([_substitute(column, _RUNNABLE, r"'\1") for column in columns], schema=rows.schema)


def _substitute(column: pa.ChunkedArray, pattern: str, replacement: str) -> pa.ChunkedArray:
    if column.type != pa.string():
        return column
    options = pc.ReplaceSubstringOptions(pattern, replacement)
    return pc.call_function("replace_substring_regex", [column], options)
