"""The replay page: the files in page/ and a run's data, joined into one HTML file."""

import json
import re
from html import escape
from os import PathLike
from pathlib import Path

from ...scenarios.storing.folders import writing_file
from ...simulator import Run
from .data import page_data

_PAGE = Path(__file__).parent / "page"
_SLOTS = re.compile(
    r'<link rel="stylesheet" href="(?P<style>[\w.-]+)" />|<script type="module" src="(?P<script>[\w.-]+)"></script>'
    r'|<title>Replay</title>|(?P<data><script id="data" type="application/json">)\s*null\s*'
)
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.-]+)";\n', re.MULTILINE)


def write_replay(run: Run, path: str | PathLike[str], against: Run | None = None) -> None:
    """Save a page that replays ``run``, beside ``against`` if given. It needs no other file and no network."""
    data = page_data(run, against)
    labels = [one["label"] for one in data["runs"]]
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

    with writing_file(Path(path)) as file:
        file.write_text(_SLOTS.sub(fill, _read("replay.html")), encoding="utf-8", newline="\n")


def _read(name: str) -> str:
    return (_PAGE / name).read_text("utf-8")


def _bundle(name: str, included: set[str]) -> str:
    """A module after those it imports. They then share one scope, so their top-level names must differ."""
    if name in included:
        return ""
    included.add(name)
    source = re.sub(r"^export ", "", _read(name), flags=re.MULTILINE)
    return _IMPORT.sub(lambda statement: _bundle(statement[1], included), source)
