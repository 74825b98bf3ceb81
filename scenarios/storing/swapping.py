"""Exchanges a folder's files for new ones: all of them, or none.

A stage is a hidden folder that holds ``new`` and ``old``. While the files are on the move, it also holds a list of the
new ones. With that list, the exchange can be undone, even by a later process if this one is killed.
"""

import json
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..spec.errors import InputError
from .manifests import checksum

PARTIAL = ".partial-"
_STAGE, _MOVING = f"{PARTIAL}results-", "moving.json"


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """An empty hidden folder to write in, for ``swap``."""
    stage = folder / f"{_STAGE}{uuid.uuid4().hex[:8]}"
    try:
        (stage / "new").mkdir(parents=True)
        yield stage / "new"
    finally:
        _clear(stage)


def swap(new: Path, incoming: Mapping[str, str], outgoing: Iterable[str]) -> None:
    """Move files out of the folder, then others in, each in the order given. ``incoming`` has their checksums."""
    stage, folder, outgoing = new.parent, new.parents[1], list(outgoing)
    (stage / _MOVING).write_text(json.dumps(incoming), encoding="utf-8")
    moves = [(folder, stage / "old", name) for name in outgoing] + [(new, folder, name) for name in incoming]
    for source, target, name in moves:
        try:
            _move(source / name, target / name)
        except OSError as error:
            raise cannot_replace(folder / name, error) from error
    (stage / _MOVING).unlink()
    _remove_emptied(folder, outgoing)


def recover(folder: Path) -> None:
    """Undo what a killed process left half done. Call it only under the folder's lock."""
    for stage in list(folder.glob(_STAGE + "[0-9a-f]" * 8)):
        _clear(stage)


def cannot_replace(path: Path, error: OSError) -> InputError:
    advice = " If another program has it open, close it there." if isinstance(error, PermissionError) else ""
    return InputError(f"{path}: cannot be written: {error.strerror or error}. Nothing was replaced.{advice}")


def files_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _clear(stage: Path) -> None:
    """If the old files cannot be put back, the error leaves the stage for a later ``recover``."""
    folder = stage.parent
    try:
        incoming = json.loads((stage / _MOVING).read_bytes())
    except (FileNotFoundError, ValueError):  # the exchange was finished, or had not begun
        incoming = None
    if incoming is not None:
        for name, saved in reversed(incoming.items()):
            if not (stage / "new" / name).exists() and (folder / name).is_file() and checksum(folder / name) == saved:
                _move(folder / name, stage / "new" / name)
        for name in files_in(stage / "old"):
            if not (folder / name).exists():
                _move(stage / "old" / name, folder / name)
        (stage / _MOVING).unlink()
        _remove_emptied(folder, incoming)
    shutil.rmtree(stage, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _remove_emptied(folder: Path, names: Iterable[str]) -> None:
    for parent in sorted({parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()
