"""Writing results so that earlier ones are never lost unasked, and an interrupted write never looks complete."""

import os
import re
import shutil
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from ..scenarios import InputError

MANIFEST = "manifest.json"
_PARTIAL = ".partial-"


def check_writable(folder: Path) -> None:
    """Raise ``InputError`` if the folder could not be made or written in."""
    nearest = next(place for place in (folder.absolute(), *folder.absolute().parents) if place.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f"{folder}: cannot be written: {nearest} is {'read-only' if nearest.is_dir() else 'a file'}.")


def refuse_to_overwrite(folder: Path, overwrite: bool) -> None:
    """Raise ``InputError`` unless results may be written in ``folder``. Call it before long work."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, not a folder. Choose another place for the results.")
    check_writable(folder)
    if not overwrite and folder.is_dir() and any(not entry.name.startswith(_PARTIAL) for entry in folder.iterdir()):
        raise InputError(
            f"{folder}: is not empty. Choose another folder, or pass --overwrite (in Python, overwrite=True)."
        )


@contextmanager
def staged_folder(folder: Path, overwrite: bool = False, outdated: Collection[str] = ()) -> Iterator[Path]:
    """A hidden folder to write in. Its files reach ``folder`` only if the block ends well, the manifest last.

    With ``overwrite``, files of the same names are replaced, those named in ``outdated`` removed, and others left.
    """
    refuse_to_overwrite(folder, overwrite)
    stage = (folder if folder.is_dir() else folder.parent) / f"{_PARTIAL}{uuid.uuid4().hex[:8]}"
    stage.mkdir(parents=True)
    try:
        yield stage
        refuse_to_overwrite(folder, overwrite)  # another program may have filled it meanwhile
        if not folder.exists():
            stage.rename(folder)
            return
        for name in ([MANIFEST] if (stage / MANIFEST).exists() else []) + list(outdated):
            (folder / name).unlink(missing_ok=True)
        for file in sorted(filter(Path.is_file, stage.rglob("*")), key=lambda file: file.name == MANIFEST):
            target = folder / file.relative_to(stage)
            target.parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def staged_file(path: Path) -> Iterator[Path]:
    """A hidden file to write, with the same suffix, that replaces ``path`` only if the block ends well."""
    stage = path.with_name(f"{_PARTIAL}{os.getpid()}-{path.name}")
    try:
        yield stage
        stage.replace(path)
    finally:
        stage.unlink(missing_ok=True)


def next_free_folder(parent: Path, name: str) -> Path:
    """The first of ``name-001``, ``name-002`` and so on that does not exist yet."""
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "run"
    return next(path for number in count(1) if not (path := parent / f"{stem}-{number:03d}").exists())
