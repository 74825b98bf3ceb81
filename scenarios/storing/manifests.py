"""A folder's manifest: the kind of result that it holds, and a checksum of each file that we wrote there."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path, PureWindowsPath
from typing import Any, BinaryIO

from .kinds import MANIFEST, RUN

_CHUNK_BYTES = 1 << 22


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
    """Where a scenario is read from a saved folder: the reasons why it may not give that folder's results again."""
    warnings = []
    for path in files:
        for folder in path.parents[:2]:
            manifest, name = read_manifest(folder / MANIFEST), path.relative_to(folder).as_posix()
            if manifest is None or name not in manifest.files:
                continue
            if path.is_file() and manifest.files[name] != checksum(path):
                warnings.append(f"{path}: was changed or cut short after it was saved, so the results may differ.")
            if name == "scenario.toml" and isinstance(classes := manifest.details.get("classes"), dict):
                given = " and ".join(f"{argument}={own}" for argument, own in classes.items())
                warnings.append(
                    f"{folder}: was made with custom classes ({given}), which a folder cannot hold. Unless you pass "
                    "them again in Python, the standard agents play, and the results may differ."
                )
    return warnings


def _stays_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # it knows both kinds of slash
    return bool(path.parts) and not path.anchor and ".." not in path.parts
