"""An experiment's policies: spelt out, all checked, and packed so that a worker needs no file."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

import pandas as pd

from ...agents.planning import Progress
from ...agents.view import PublicView
from ...scenarios import InputError, Scenario, load_scenario
from ...scenarios.spec.errors import suggest
from ...scenarios.spec.schema import Settings
from ...scenarios.spec.tables import Tables
from .description import Experiment, Level, label_of, split_commas

MAX_POLICIES = 20_000
MAX_CELLS = 1_000_000
NAMED = "policy"
"""The axis of a grid along which the named policies lie."""
_MOST_PROBLEMS = 20


@dataclass(frozen=True)
class Policy:
    """One checked scenario of an experiment."""

    name: str
    position: dict[str, str]
    """Its label on each axis of the grid."""
    values: dict[str, Any]
    """What each varied key is under it."""
    settings: str
    """Every key, as JSON."""
    tables: dict[str, str]
    """The checksum of each table, by which the table is shelved."""
    farmers: int

    def scenario(self, shelf: Mapping[str, pd.DataFrame], replication: int = 0) -> Scenario:
        """The scenario of one replication."""
        settings = Settings.model_validate(json.loads(self.settings) | {"replication": replication})
        tables = Tables(**{name: shelf[checksum] for name, checksum in self.tables.items()})
        return Scenario.model_construct(**dict(settings), tables=tables, warnings=[])


@dataclass(frozen=True)
class Grid:
    """Policies × replications. Cell ``n`` is policy ``n // replications`` in replication ``n % replications``."""

    policies: list[Policy]
    replications: int
    shelf: dict[str, pd.DataFrame]
    """Each distinct table, once."""
    warnings: list[str]

    @property
    def cells(self) -> int:
        return len(self.policies) * self.replications

    @property
    def keys(self) -> list[str]:
        """The varied keys."""
        return list(self.policies[0].values)

    @property
    def axes(self) -> dict[str, list[str]]:
        """The labels along each axis."""
        positions = [policy.position for policy in self.policies]
        return {axis: list(dict.fromkeys(position[axis] for position in positions)) for axis in positions[0]}


def build_grid(experiment: Experiment, replications: int, progress: Progress) -> Grid:
    """Load every policy. Raises one ``InputError`` with the problems of them all."""
    keys = list(dict.fromkeys([*(key for policy in experiment.policies.values() for key in policy), *experiment.vary]))
    count = _count_policies(experiment, keys, replications)
    loader, policies, problems, warnings = _Loader(experiment), [], {}, {}
    for number, (position, levels) in enumerate(_combinations(experiment), 1):
        progress(f"Checking policy {number:,} of {count:,}")
        name = ", ".join(label if axis == NAMED else f"{axis}={label}" for axis, label in position.items())
        try:
            scenario = loader.load({key: level.value for key, level in levels.items()})
        except InputError as error:
            for problem in error.problems:
                problems.setdefault(problem, []).append(name)
            if len(problems) >= _MOST_PROBLEMS:
                break
            continue
        warnings |= dict.fromkeys(_warnings(scenario))
        settings = scenario.model_dump(exclude={"replication"})
        values = {key: _value(key, settings, levels) for key in keys}
        policies.append(
            Policy(name, position, values, json.dumps(settings), loader.shelve(scenario), scenario.farmer_count)
        )
    if problems:
        raise InputError(*(_blame(names, count) + problem for problem, names in problems.items()))
    return Grid(policies, replications, loader.shelf, list(warnings))


def find_baseline(experiment: Experiment, grid: Grid) -> int:
    """The policy that ``baseline`` names. On any axis that it leaves open, the first value listed is taken."""
    names, asked = [policy.name for policy in grid.policies], experiment.options.get("baseline")
    if asked in names:
        return names.index(asked)
    position = {NAMED: next(iter(experiment.policies))} if experiment.policies else {}
    position |= {key: levels[0].label for key, levels in experiment.vary.items()}
    for part in split_commas(asked) if asked else ():
        key, _, text = (piece.strip() for piece in part.partition("="))
        wanted = Level.typed(text)
        found = [level.label for level in experiment.vary.get(key, ()) if _order(level) == _order(wanted)]
        if part in experiment.policies:
            position[NAMED] = part
        elif found:
            position[key] = found[0]
        else:
            raise InputError(f"The baseline '{asked}' is not one of the policies. {suggest(str(asked), names)}")
    return [policy.position for policy in grid.policies].index(position)


class _Loader:
    """Loads policies as ``run --set`` would, but reads the files again only for a policy that changes them."""

    def __init__(self, experiment: Experiment) -> None:
        self.shelf: dict[str, pd.DataFrame] = {}
        self._experiment = experiment
        self._base: tuple[Scenario, dict[str, str]] | None = None
        with suppress(InputError):  # the policies may supply what the scenario lacks, and else will report it
            base = load_scenario(experiment.scenario, experiment.overrides)
            self._base = base, self.shelve(base)

    def load(self, changes: dict[str, Any]) -> Scenario:
        if self._base and not any(key.startswith(("tables", "extends")) for key in changes):
            scenario = load_scenario(self._base[0], changes)
            scenario.warnings.extend(warning for warning in self._base[0].warnings if not _names_any(warning, changes))
        else:
            source = changes.pop("extends", self._experiment.scenario)
            kept = {key: value for key, value in self._experiment.overrides.items() if key not in changes}
            scenario = load_scenario(source if isinstance(source, Scenario) else str(source), kept | changes)
        PublicView.of(scenario)  # some faults show only once there are farmers
        return scenario

    def shelve(self, scenario: Scenario) -> dict[str, str]:
        if self._base and scenario.tables is self._base[0].tables:
            return self._base[1]
        checksums = {}
        for name, frame in scenario.tables.given().items():
            rows = pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes()
            checksums[name] = hashlib.sha256(repr(list(frame.columns)).encode() + rows).hexdigest()[:16]
            self.shelf.setdefault(checksums[name], frame)
        return checksums


def _names_any(warning: str, keys: Mapping[str, Any]) -> bool:
    return any(key in warning for key in keys)


def _count_policies(experiment: Experiment, keys: Sequence[str], replications: int) -> int:
    if not (experiment.vary or experiment.policies):
        load_scenario(experiment.scenario)  # a mistyped experiment file is the likelier fault
        raise InputError("Nothing is varied. Add --vary KEY=A,B, as in --vary menu.slope=-1,-2, or name policies.")
    if "replication" in keys:
        raise InputError("replication cannot be varied: every policy meets the same ones. Use --replications N.")
    if replications < 1:
        raise InputError(f"replications is {replications}, but must be at least 1.")
    count = max(len(experiment.policies), 1) * math.prod(map(len, experiment.vary.values()))
    if count > MAX_POLICIES or count * replications > MAX_CELLS:
        raise InputError(
            f"{count:,} policies × {replications:,} replications are too many: the limits are {MAX_POLICIES:,} "
            f"policies and {MAX_CELLS:,} cells."
        )
    for key, levels in experiment.vary.items():
        if len({level.label for level in levels}) < len(levels) or len(set(map(_order, levels))) < len(levels):
            raise InputError(f"{key} has the same value twice in {', '.join(level.label for level in levels)}.")
        if setters := [name for name, policy in experiment.policies.items() if key in policy]:
            raise InputError(f"{key} is both varied and set by the policy '{setters[0]}'. Leave out one of the two.")
    return count


def _combinations(experiment: Experiment) -> Iterator[tuple[dict[str, str], dict[str, Level]]]:
    """Named policies in their own order, and under each the grid in rising order."""
    axes = [sorted(levels, key=_order) for levels in experiment.vary.values()]
    for (name, own), point in product(experiment.policies.items() or [("", {})], product(*axes)):
        levels = dict(zip(experiment.vary, point, strict=True))
        yield ({NAMED: name} if name else {}) | {key: level.label for key, level in levels.items()}, own | levels


def _order(level: Level) -> tuple[int, Any]:
    return (0, level.value) if isinstance(level.value, int | float) else (1, level.label)


def _value(key: str, settings: dict[str, Any], levels: Mapping[str, Level]) -> Any:
    """A number, a flag or text. A table's key is blank under a policy that leaves it alone."""
    value: Any = settings
    try:
        for part in key.split("."):
            value = value[int(part) - 1] if isinstance(value, list) else value[part]
    except (LookupError, ValueError, TypeError):
        if key not in levels:
            return None
        value = levels[key].value if isinstance(levels[key].value, int | float) else levels[key].label
    return value if isinstance(value, int | float) else label_of(value)


def _warnings(scenario: Scenario) -> Iterator[str]:
    yield from scenario.warnings
    if scenario.replication:
        yield "The key replication is not used: an experiment counts its replications from 0."
    if scenario.manufacturer.time_limit is not None:
        yield "manufacturer.time_limit is set, so results may vary with the machine and the number of workers."


def _blame(names: Sequence[str], policies: int) -> str:
    if len(names) == policies:
        return ""
    return f"Policy '{names[0]}'{f' and {len(names) - 1:,} more' if len(names) > 1 else ''}: "
