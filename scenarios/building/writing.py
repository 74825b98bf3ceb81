"""Writing files for the user to edit, without destroying any that they have."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ..spec.errors import InputError
from .saving import FORMULA_STARTS

_TEMPLATE = Path(__file__).parents[1] / "data" / "template"


def write_template(folder: Path) -> list[Path]:
    """Write a small scenario and its tables."""
    files = {folder / path.name: path.read_bytes() for path in sorted(_TEMPLATE.iterdir())}
    _refuse_existing(list(files), "Choose another folder.")
    _write(files, folder)
    return list(files)


def write_tables(
    tables: Mapping[str, pd.DataFrame], folder: Path, *, overwrite: bool, inputs: Sequence[Path]
) -> dict[str, Path]:
    """Write each table as ``NAME.csv``. The ``inputs`` that they were made from are never replaced."""
    paths = {name: folder / f"{name}.csv" for name in tables}
    for path in paths.values():
        if path.exists() and any(map(path.samefile, inputs)):
            raise InputError(f"{path}: is the file being read, and would be replaced. Choose another folder.")
    if not overwrite:
        _refuse_existing(list(paths.values()), "Choose another folder, or add --overwrite.")
    _write({paths[name]: _csv(table) for name, table in tables.items()}, folder)
    return paths


def _refuse_existing(paths: list[Path], advice: str) -> None:
    if present := [path.name for path in paths if path.exists()]:
        raise InputError(f"{paths[0].parent}: already has {', '.join(present)}. Nothing was written. {advice}")


def _csv(table: pd.DataFrame) -> bytes:
    """An apostrophe keeps a name from being run as a formula. Excel needs a byte-order mark to show other scripts."""
    shown = table.map(lambda cell: f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell)
    text = shown.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _write(files: Mapping[Path, bytes], folder: Path) -> None:
    """Nothing is replaced until all is on the disk."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, not a folder. Choose another name.")
    folder.mkdir(parents=True, exist_ok=True)
    drafts = {path: path.with_name(f".{path.name}.partial") for path in files}
    try:
        for path, content in files.items():
            drafts[path].write_bytes(content)
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
