"""Messages that were written for the command line, put into the words of the page's controls."""

import re
from typing import Any

from ..scenarios.building.draft import parse_value
from ..scenarios.spec.labels import key_label, value_label
from .keys import KEYS

_DOTTED = re.compile(r"(?<![\w.'])[a-z_]+\.[a-z_0-9]+\b")
_OVERRIDE = r"--set (?P<key>[\w.]+)=(?P<value>\S*\w)"
_READING_FLAG = re.compile(r"--(sheet|decimal|encoding)\b")


def in_words(message: str) -> str:
    """The message, with each key called by its label."""
    message = re.sub(r"(?<=\w) --set ", ", and --set ", message) if message.count("--set ") > 1 else message
    message = re.sub(_OVERRIDE, lambda found: f"set {found['key']} to {value_label(found['value'])}", message)
    return _DOTTED.sub(lambda found: f"“{key_label(found[0])}”" if found[0] in KEYS else found[0], message)


def about_reading(message: str) -> str:
    """A problem with a file. If it names a flag, say where the page has that choice."""
    if not _READING_FLAG.search(message):
        return message
    return _READING_FLAG.sub(r"the \1", message) + " Choose it under “How the file is read”."


def _sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def remedy(advice: str) -> dict[str, Any]:
    """One of a plan's remedies, with the ``changes`` that apply it if it names a value, which its text leads up to."""
    if found := re.fullmatch(f"(?P<advice>.*): {_OVERRIDE}", advice):
        value = None if found["value"] == "none" else parse_value(found["value"])
        lead_in = "" if value is None else ": promise" if found["key"] == "manufacturer.coverage" else " to"
        return {"text": _sentence_case(found["advice"]) + lead_in, "changes": {found["key"]: value}}
    return {"text": _sentence_case(in_words(advice)), "changes": None}
