"""The manifest of a run folder. It is written last, and vouches for every other file."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..scenarios import InputError, Scenario
from ..scenarios.building.draft import SAVED_SCENARIO
from .folders import MANIFEST
from .outputs import OUTPUTS
from .storage import file_name

FORMAT_VERSION = 1
PLAN = "plan.json"
_AGAIN = "Restore the folder, or run the scenario again."


def write_json(path: Path, content: dict[str, Any]) -> None:
    """Write strict, readable JSON."""
    path.write_text(json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n", encoding="utf-8")


def write_manifest(folder: Path, scenario: Scenario) -> None:
    """Record the versions, the seed, and a checksum of each file now in ``folder``."""
    files = sorted(filter(Path.is_file, folder.rglob("*")))
    content = {
        "format_version": FORMAT_VERSION,
        "package_version": version("contract-farming"),
        "seed": scenario.seed,
        "replication": scenario.replication,
        "libraries": {name: version(name) for name in ("numpy", "scipy", "numba", "highspy", "mesa")},
        "files": {file.relative_to(folder).as_posix(): _checksum(file) for file in files},
    }
    write_json(folder / MANIFEST, content)


def refuse_to_replace_scenario(folder: Path) -> None:
    """Raise ``InputError`` if ``folder`` holds a scenario that the user wrote, which even ``overwrite`` spares."""
    if (folder / SAVED_SCENARIO).exists() and not ((folder / PLAN).exists() or (folder / MANIFEST).exists()):
        raise InputError(f"{folder}: holds a {SAVED_SCENARIO} that the results would replace. Choose another folder.")


def check_manifest(folder: Path) -> None:
    """Raise ``InputError`` unless ``folder`` holds a whole, undamaged run that this version can read."""
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such run folder.")
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder}: has no {MANIFEST}, so it is not a run, or an incomplete one. {_AGAIN}")
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder}: was saved in format version {manifest['format_version']} by a newer contract-farming, and "
                f"this one reads up to version {FORMAT_VERSION}. Upgrade contract-farming."
            )
        checksums = {str(name): checksum for name, checksum in manifest["files"].items()}
        checksums |= {name: checksums[name] for name in (SAVED_SCENARIO, PLAN, *map(file_name, OUTPUTS))}
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError):
        raise InputError(f"{path}: is damaged, or is not the manifest of a run. {_AGAIN}") from None
    problems = []
    for name, checksum in checksums.items():
        if not (folder / name).is_file():
            problems.append(f"{folder / name}: is missing, so the run is incomplete. {_AGAIN}")
        elif _checksum(folder / name) != checksum:
            problems.append(f"{folder / name}: is damaged, or was changed after the run. {_AGAIN}")
    if problems:
        raise InputError(*problems)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        if path.suffix == ".parquet":
            return hashlib.file_digest(file, "sha256").hexdigest()
        return hashlib.sha256(file.read().replace(b"\r\n", b"\n")).hexdigest()  # git may change the line ends
