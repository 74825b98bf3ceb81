"""The replay page: the files in page/ and a run's data, joined into one HTML file."""

import json
import re
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

from ...simulator import Run
from ...simulator.folders import staged_file
from ...simulator.outputs import STATUSES
from ..drawing.coastline import CREDIT
from ..drawing.colouring import SMALL
from .colours import STAGE_COLOURS
from .data import describe_run
from .narration import STAGES

_PAGE = Path(__file__).parent / "page"
_SLOTS = re.compile(
    r'<link rel="stylesheet" href="(?P<style>[\w.-]+)" />|<script type="module" src="(?P<script>[\w.-]+)"></script>'
    r'|<title>Replay</title>|(?P<data><script id="data" type="application/json">)\s*null\s*'
)
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.-]+)";\n', re.MULTILINE)


def write_replay(run: Run, path: str | PathLike[str], against: Run | None = None) -> None:
    """Save a page that replays ``run``, beside ``against`` if given. It needs no other file and no network."""
    runs = [run] if against is None else [run, against]
    labels = _labels(runs)
    data = {
        "stages": [{"name": name, "label": label, "colour": STAGE_COLOURS[name]} for name, label in STAGES.items()],
        "statuses": STATUSES,
        "smallColours": SMALL,
        "credit": CREDIT,
        "differences": [] if against is None else _differences(run, against),
        "runs": [
            describe_run(one, [other for other in runs if other is not one]) | {"label": label}
            for one, label in zip(runs, labels, strict=True)
        ],
    }
    # With every "<" escaped, no name can end the script element or open a comment in it.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")

    def fill(slot: re.Match[str]) -> str:
        if slot["style"]:
            return f"<style>\n{_read(slot['style'])}</style>"
        if slot["script"]:
            return f'<script type="module">\n{_bundle(slot["script"], set())}</script>'
        if slot["data"]:
            return slot["data"] + text
        return f"<title>Replay of {escape(' against '.join(labels))}</title>"

    with staged_file(Path(path)) as file:
        file.write_text(_SLOTS.sub(fill, _read("replay.html")), encoding="utf-8", newline="\n")


def _labels(runs: list[Run]) -> list[str]:
    """The scenarios' names, or the folders' where those do not tell two runs apart."""
    names = [run.scenario.name for run in runs]
    if len(set(names)) == len(names):
        return names
    return [run.scenario.name if run.folder is None else run.folder.resolve().name for run in runs]


def _read(name: str) -> str:
    return (_PAGE / name).read_text("utf-8")


def _bundle(name: str, included: set[str]) -> str:
    """A module after those it imports. They then share one scope, so their top-level names must differ."""
    if name in included:
        return ""
    included.add(name)
    source = re.sub(r"^export ", "", _read(name), flags=re.MULTILINE)
    return _IMPORT.sub(lambda statement: _bundle(statement[1], included), source)


def _differences(one: Run, other: Run) -> list[str]:
    """The keys and tables in which two runs' scenarios differ."""
    first, second = (_flat(run.scenario.model_dump(exclude={"name", "description"})) for run in (one, other))
    found = [
        key if isinstance(value, list) else f"{key} {_shown(value)} → {_shown(second[key])}"
        for key, value in first.items()
        if value != second[key]
    ]
    ours, theirs = (run.scenario.tables.given() for run in (one, other))
    for name in sorted(ours | theirs):
        if not (name in ours and name in theirs and ours[name].equals(theirs[name])):
            found.append(f"tables.{name}")
    return found


def _flat(keys: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat = {}
    for name, value in keys.items():
        flat |= _flat(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return flat


def _shown(value: Any) -> str:
    return "unset" if value is None else f"{value:g}" if isinstance(value, float) else json.dumps(value).strip('"')
