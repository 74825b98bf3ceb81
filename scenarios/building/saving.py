"""Writes a scenario with every key and table spelt out, so that it needs nothing else to run again."""

from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from ..spec.columns import OTHER
from ..spec.scenario import Scenario
from ..spec.section import UNSET
from ..storing.csv_files import FORMULA_STARTS, write_csv
from .draft import SAVED_SCENARIO

_MOST_CSV_ROWS = 10_000
_UNSAFE = r"[\x00-\x09\x0b-\x1f]"


def save_scenario(scenario: Scenario, folder: Path) -> None:
    """Write ``scenario.toml`` in ``folder``, and its tables in ``inputs``."""
    (folder / "inputs").mkdir(exist_ok=True)
    files = {}
    for name, frame in scenario.tables.given().items():
        used = frame[[column for column in frame if str(column).startswith(OTHER) or _is_used(frame, column)]]
        if len(used) <= _MOST_CSV_ROWS and not _needs_parquet(used):
            files[name] = {"path": f"inputs/{name}.csv", "encoding": "utf-8", "delimiter": ",", "decimal": "."}
            write_csv(used, folder / files[name]["path"])
        else:
            files[name] = {"path": f"inputs/{name}.parquet"}
            used.to_parquet(folder / files[name]["path"], index=False)
    content = tomli_w.dumps(without_nulls(scenario.model_dump()) | {"tables": files})
    (folder / SAVED_SCENARIO).write_text(content, encoding="utf-8", newline="\n")


def _is_used(frame: pd.DataFrame, column: Any) -> bool:
    values = frame[column]
    if values.dtype == bool:
        return bool(values.any())
    return bool((values.notna() & (values != "")).any())


def _needs_parquet(frame: pd.DataFrame) -> bool:
    """Whether any text would be changed on its way through a CSV file."""
    texts = (frame[column] for column in frame if pd.api.types.is_string_dtype(frame[column]))
    return any((text.str.startswith(FORMULA_STARTS) | text.str.contains(_UNSAFE)).any() for text in texts)


def without_nulls(value: Any) -> Any:
    """The value as TOML can hold it."""
    if isinstance(value, dict):
        return {name: without_nulls(inner) for name, inner in value.items()}
    if isinstance(value, list):
        return [without_nulls(inner) for inner in value]
    return UNSET if value is None else value
