"""``experiment.json``: all that an experiment's results depend on, so that only the same one resumes in its folder."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...scenarios import InputError
from ...scenarios.spec.schema import Settings
from .casting import Cast
from .description import dotted, label_of
from .policies import Grid

IDENTITY = "experiment.json"
_AFRESH = "Choose another folder, or pass --overwrite to discard what is there."


def identity_of(grid: Grid, cast: Cast) -> dict[str, Any]:
    """The first policy in full, and where each of the others departs from it."""
    keys, first = {"name", "description"}, grid.policies[0]
    return {
        "package_version": version("contract-farming"),
        "replications": grid.replications,
        "classes": cast.custom,
        "match": grid.match and asdict(grid.match),
        "scenario": {key: value for key, value in first.departures() if key not in keys},
        "policies": {
            policy.name: {key: value for key, value in policy.departures(first) if key not in keys}
            for policy in grid.policies
        },
    }


def refuse_another(folder: Path, identity: dict[str, Any]) -> None:
    """Raise ``InputError`` unless the folder holds this experiment."""
    try:
        saved = json.loads((folder / IDENTITY).read_bytes())
        difference = next(_differences(saved, identity), None)
    except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"{folder / IDENTITY}: is missing or damaged, so nothing can resume. {_AFRESH}") from None
    if difference:
        raise InputError(f"{folder}: holds a different experiment: {difference}. {_AFRESH}")


def _differences(saved: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    is_first_format = "classes" not in saved  # its cells are still valid, and a note says what they lack
    for name in ("replications", "match", *["package_version"] * (not is_first_format)):
        if saved.get(name) != now[name]:
            yield f"{name} was {label_of(saved.get(name))}, and is now {label_of(now[name])}"
    for name in saved.get("classes", {}) | now["classes"]:
        old, new = (one.get("classes", {}).get(name, "the standard one") for one in (saved, now))
        if old != new:
            edited = old.partition(" #")[0] == new.partition(" #")[0]
            yield f"{name}, or a value that it uses, has changed" if edited else f"{name} was {old}, and is now {new}"
    before, after = saved["policies"], now["policies"]
    yield from (f"it has no policy '{name}'" for name in after if name not in before)
    yield from (f"it also has the policy '{name}'" for name in before if name not in after)
    if list(before) != list(after):
        yield "its policies are in another order"
    defaults = dict(dotted(Settings().model_dump(mode="json")))  # for keys that are newer than the folder
    for name in after:
        old, new = defaults | saved["scenario"] | before[name], defaults | now["scenario"] | after[name]
        for key in (key for key in old | new if old.get(key) != new.get(key)):
            change = f"was {label_of(old.get(key))}, and is now {label_of(new.get(key))}"
            yield f"{key} {'has changed' if key.startswith('tables.') else change}"
