"""Loads many variants of one scenario, each checked as ``load_scenario`` would check it, in a fraction of the time.

A check that looks at the tables is slow, but reads few keys. So each is watched as it runs, and its verdict serves
every later variant in which the keys that it read have the same values.
"""

from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter
from typing import Any

from pydantic import ValidationError

from ..spec.errors import InputError
from ..spec.scenario import Scenario
from ..spec.schema import Settings
from ..spec.section import Section
from .consistency import TABLE_CHECKS, WARNING_CHECKS, Check, problems_between_keys, warnings_of
from .draft import Draft
from .loading import load_scenario, with_default_rule

_DEFAULT_RULE = {"manufacturer": {"coverage_rule"}}


class Variants:
    """Variants that differ in keys, and share their tables. The ``further`` checks run if the usual ones pass."""

    def __init__(self, base: Scenario, further: Sequence[Check] = ()) -> None:
        self.base = base
        self._left_open = {} if "coverage_rule" in base.manufacturer.model_fields_set else _DEFAULT_RULE
        self._settings = Settings.model_validate(base.model_dump(exclude=self._left_open))
        self._stages = [list(map(_Remembered, checks)) for checks in (TABLE_CHECKS, further)]
        self._warnings = list(map(_Remembered, WARNING_CHECKS))
        about_keys = warnings_of(base)
        self._about_files = [warning for warning in base.warnings if warning not in about_keys]

    def load(self, changes: Mapping[str, Any]) -> Scenario:
        """The base with these dotted keys changed. Raises ``InputError``."""
        sections = {key.partition(".")[0] for key in changes}
        draft = Draft(self.base.model_dump(include=sections, exclude=self._left_open))
        draft.lay(changes)
        try:
            settings = self._validated(draft.keys)
        except ValidationError:
            return load_scenario(self.base, changes)  # which puts the fault in words
        scenario = with_default_rule(self.base.model_copy(update=vars(settings) | {"warnings": [*self._about_files]}))
        problems = problems_between_keys(settings)
        for checks in self._stages:
            if problems := problems + [problem for check in checks for problem in check(scenario)]:
                raise InputError(*dict.fromkeys(problems))
        scenario.warnings.extend(warning for check in self._warnings for warning in check(scenario))
        return scenario

    def _validated(self, keys: dict[str, Any]) -> Settings:
        """If only sections changed, only those are validated again."""
        own = vars(self._settings)
        if not all(isinstance(own.get(name), Section) for name in keys):
            return Settings.model_validate(own | keys)
        return self._settings.model_copy(update={name: own[name].model_validate(keys[name]) for name in keys})


class _Remembered:
    """A check, with its verdicts by the keys that it read and their values."""

    def __init__(self, check: Check) -> None:
        self._check = check
        self._verdicts: dict[tuple[str, ...], dict[str, list[str]]] = {}

    def __call__(self, scenario: Scenario) -> list[str]:
        for keys, verdicts in self._verdicts.items():
            if (verdict := verdicts.get(_values(scenario, keys))) is not None:
                return verdict
        read: set[str] = set()
        watched: Any = _Watched(scenario, "", read)
        verdict = list(self._check(watched))
        keys = tuple(sorted(read - {"tables"}))
        self._verdicts.setdefault(keys, {})[_values(scenario, keys)] = verdict
        return verdict


def _values(scenario: Scenario, keys: tuple[str, ...]) -> str:
    return repr(attrgetter(*keys)(scenario)) if keys else ""


class _Watched:
    """Stands in for a section, and adds each key that is read to ``read``. Any other use counts as reading them all."""

    def __init__(self, section: Section, prefix: str, read: set[str]) -> None:
        self._section, self._prefix, self._read = section, prefix, read

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self._section):
            member = getattr(type(self._section), name, None)
            return member.__get__(self) if isinstance(member, property) else getattr(self._whole(), name)
        value = getattr(self._section, name)
        if isinstance(value, Section):
            return _Watched(value, f"{self._prefix}{name}.", self._read)
        self._read.add(self._prefix + name)
        return value

    def __eq__(self, other: object) -> bool:
        return self._whole() == other

    def __hash__(self) -> int:
        return hash(self._whole())

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        return iter(self._whole())

    def _whole(self) -> Section:
        self._read.add(f"{self._prefix}__dict__")
        return self._section
