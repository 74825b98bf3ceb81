"""Writing files for the user to edit, without destroying any that they have."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ..storing import csv_files
from ..storing.folders import writing_folder
from ..storing.kinds import FITTED, STARTER

_TEMPLATE = Path(__file__).parents[1] / "data" / "template"


def write_template(folder: Path, *, overwrite: bool = False) -> list[Path]:
    """Write a small scenario and its tables."""
    names = sorted(path.name for path in _TEMPLATE.iterdir())
    with writing_folder(folder, STARTER, overwrite=overwrite, names=names) as stage:
        for name in names:
            (stage / name).write_bytes((_TEMPLATE / name).read_bytes())
    return [folder / name for name in names]


def write_tables(
    tables: Mapping[str, pd.DataFrame], folder: Path, *, overwrite: bool, inputs: Sequence[Path]
) -> dict[str, Path]:
    """Write each table as ``NAME.csv``. The ``inputs`` that they were made from are never replaced."""
    paths = {name: folder / f"{name}.csv" for name in tables}
    names = [path.name for path in paths.values()]
    with writing_folder(folder, FITTED, overwrite=overwrite, reads=inputs, names=names) as stage:
        csv_files.write_tables(tables, stage)
    return paths
