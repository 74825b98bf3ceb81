"""Which of a folder's files are ours to replace."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ..spec.errors import InputError
from .earlier import earlier_fits, earlier_results, is_earlier_file
from .kinds import FITTED, KINDS, Kind
from .manifests import checksum, read_manifest
from .signatures import is_intact, is_signed

_FOREIGN = "would be replaced, but contract-farming has no record of writing it. Move it, or choose another {}."
_CHANGED = "was changed or renamed after it was saved, so it is kept. Move or delete it, or choose another {}."
_READ = "is one of the files being read, and would be replaced. Choose another {}."


@dataclass(frozen=True)
class Holdings:
    """The files of one kind of result that we wrote in a folder."""

    folder: Path
    files: Mapping[str, str | None]
    """Each one's checksum, or None if it is ours whatever it now holds."""

    def is_changed(self, name: str) -> bool:
        path, saved = self.folder / name, self.files.get(name)
        return saved is not None and path.is_file() and saved != checksum(path) and not is_intact(path)

    def refuse_others(self, names: Iterable[str], reads: Collection[Path] = (), place: str = "folder") -> None:
        """Raise ``InputError`` unless each of these files is absent, or ours to replace."""
        problems = (self._objection(name, reads) for name in sorted(names))
        if found := [f"{path}: {cause.format(place)}" for path, cause in dict.fromkeys(filter(None, problems))]:
            raise InputError(*found)

    def _objection(self, name: str, reads: Collection[Path]) -> tuple[Path, str] | None:
        path = self.folder / name
        for parent in (self.folder / parent for parent in Path(name).parents[:-1]):
            if os.path.lexists(parent) and not parent.is_dir():
                return parent, _FOREIGN
        if not path.is_file():
            return (path, _FOREIGN) if os.path.lexists(path) else None
        if any(read.exists() and path.samefile(read) for read in reads):
            return path, _READ
        if name in self.files:
            return (path, _CHANGED) if self.is_changed(name) else None
        return None if is_ours(path) else (path, _CHANGED if is_signed(path) else _FOREIGN)


def survey(folder: Path, kind: Kind) -> Holdings:
    """Raises ``InputError`` if the folder holds another kind of result."""
    files: dict[str, str | None]
    if manifest := read_manifest(folder / kind.manifest):
        found, files = [manifest.kind], {**manifest.files, kind.manifest: None}
    elif kind.shared:
        found, files = [], {}
    else:
        earlier = earlier_results(folder)
        found, files = list(earlier), dict.fromkeys(earlier.get(kind.name, ()))
    if found and kind.name not in found:
        other = KINDS[found[0]].label if found[0] in KINDS else "other results"
        raise InputError(f"{folder}: holds {other}, and cannot also take {kind.label}. Choose another folder.")
    if kind is FITTED:
        files = dict.fromkeys(earlier_fits(folder)) | files
    if found and not kind.shared:
        files |= dict.fromkeys(present(folder, kind.growing))
        files |= {name: None for name in present(folder, kind.drawings) if is_ours(folder / name)}
    return Holdings(folder, files)


def is_ours(path: Path) -> bool:
    """Whether a file shows by itself that we wrote it, and that nobody has changed it."""
    return path.is_file() and (is_intact(path) if is_signed(path) else is_earlier_file(path))


def present(folder: Path, patterns: Iterable[str]) -> set[str]:
    """The paths in the folder that fit these patterns."""
    return {path.relative_to(folder).as_posix() for pattern in patterns for path in folder.glob(pattern)}
