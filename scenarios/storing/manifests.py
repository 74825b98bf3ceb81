"""A folder's manifest: the kind of result that it holds, and a checksum of each file that we wrote there."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path, PureWindowsPath
from typing import Any, BinaryIO

from .kinds import MANIFEST, RUN, SAVED_SCENARIO

_CHUNK_BYTES = 1 << 22
_BESIDE_A_MANIFEST = ("plan.json", "experiment.json")


@dataclass(frozen=True)
class Manifest:
    kind: str
    files: Mapping[str, str]
    """Checksums, by each file's path in the folder."""
    details: Mapping[str, Any]
    """What else its writer recorded."""

    def write(self, path: Path) -> None:
        content = {"kind": self.kind, **self.details, "package_version": version("contract-farming")}
        write_json(path, content | {"files": dict(sorted(self.files.items()))})


def read_manifest(path: Path) -> Manifest | None:
    """None if it is missing, damaged, or another program's."""
    try:
        details = json.loads(path.read_bytes())
        files = details.pop("files")
        kind = details.pop("kind") if "format_version" not in details else details.pop("kind", RUN.name)
        if "package_version" in details and isinstance(kind, str) and all(map(_stays_inside, files.keys())):
            return Manifest(kind, files, details)
    except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        pass
    return None


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write strict, readable JSON."""
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    path.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return checksum_of(file, path.suffix)


def checksum_of(file: BinaryIO, suffix: str) -> str:
    """SHA-256. It overlooks a change of line ends, which git may make, in all but Parquet."""
    digest = hashlib.sha256()
    while chunk := file.read(_CHUNK_BYTES):
        digest.update(chunk if suffix == ".parquet" else (chunk + file.readline()).replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def describe_classes(classes: Mapping[str, Any], standard: Iterable[type]) -> dict[str, Any]:
    """The manifest's entry for agents that the user wrote, from arguments such as ``farmer_class``."""
    own = {
        argument: getattr(given, "__name__", type(given).__name__)
        for argument, given in classes.items()
        if given not in tuple(standard)
    }
    return {"classes": own} if own else {}


def warnings_about_saved(files: Iterable[Path]) -> list[str]:
    """For files about to be read: what is amiss in any saved folder that they lie in."""
    read: dict[Path, set[str]] = {}
    for path in files:
        for folder in path.parents[:2]:
            read.setdefault(folder, set()).add(path.relative_to(folder).as_posix())
    return [warning for folder, names in read.items() for warning in _warnings(folder, names)]


def _warnings(folder: Path, read: set[str]) -> Iterator[str]:
    """Reading a folder's scenario is reading the folder, so all of it is checked. Otherwise only what is read is."""
    is_whole, manifest = SAVED_SCENARIO in read, read_manifest(folder / MANIFEST)
    if manifest is None:
        is_damaged = (folder / MANIFEST).exists() and any((folder / name).exists() for name in _BESIDE_A_MANIFEST)
        if is_whole and (is_damaged or (folder / "farmer_seasons.parquet").exists()):
            yield f"{folder / MANIFEST}: is missing or damaged, so that folder's files cannot be checked."
        return
    is_whole &= SAVED_SCENARIO in manifest.files
    for name, saved in manifest.files.items():
        if name in read or (is_whole and name not in RUN.drawings):
            if not (folder / name).is_file():
                yield f"{folder / name}: was saved in that folder, but is now missing."
            elif checksum(folder / name) != saved:
                effect = ", so the results may differ from that folder's" * (name in read)
                yield f"{folder / name}: was changed or cut short after it was saved{effect}."
    if is_whole and isinstance(classes := manifest.details.get("classes"), dict):
        given = " and ".join(f"{argument}={own}" for argument, own in classes.items())
        yield (
            f"{folder}: was made with custom classes ({given}), which a folder cannot hold. Unless you pass "
            "them again in Python, the standard agents play, and the results may differ."
        )


def _stays_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # it knows both kinds of slash
    return bool(path.parts) and not path.anchor and ".." not in path.parts
