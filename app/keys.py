"""The keys that the page may set, as the schema declares them.

This is a list of what is allowed, so nothing that names a file or a program can be set: not ``tables``, not
``extends``, and not the solver.
"""

from operator import attrgetter
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from ..scenarios import Scenario
from ..scenarios.spec.labels import key_label
from ..scenarios.spec.schema import Settings
from ..scenarios.spec.section import declared_keys

KEYS = {name: field for name, field in declared_keys(Settings) if name != "manufacturer.solver"}
_KINDS = {bool: "switch", int: "integer", float: "number", str: "text", list[str]: "names"}
_BOUNDS = {"ge": "at least", "gt": "over", "le": "at most", "lt": "under"}
_NO_REAL_BOUND = 1e9


def describe_keys(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """For each key but ``events``: its label, kind, unit, range and help, and its value in this scenario."""
    return {name: _describe(name, field, scenario) for name, field in KEYS.items() if name != "events"}


def _describe(name: str, field: FieldInfo, scenario: Scenario) -> dict[str, Any]:
    kinds = get_args(field.annotation) if get_origin(field.annotation) in (Union, UnionType) else (field.annotation,)
    choices = list(get_args(kinds[0])) if get_origin(kinds[0]) is Literal else []
    bounds = [(words, getattr(rule, side, None)) for rule in field.metadata for side, words in _BOUNDS.items()]
    unit = field.json_schema_extra["unit"] if isinstance(field.json_schema_extra, dict) else ""
    return {
        "label": key_label(name),
        "kind": "choice" if choices else _KINDS.get(kinds[0], "numbers"),
        "choices": choices,
        "optional": NoneType in kinds,
        "unit": str(unit).replace("money", scenario.currency or "money"),
        "range": ", ".join(
            f"{words} {at:,.10g}" for words, at in bounds if at is not None and abs(at) < _NO_REAL_BOUND
        ),
        "help": (field.description or "").replace("`", ""),
        "value": attrgetter(name)(scenario),
    }
