"""The scenarios that the page can ask for, by name alone, and the settings that it lays over them."""

from collections.abc import Callable
from functools import cache, partial
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, JsonValue

from ..scenarios import InputError, Scenario, load_scenario
from ..scenarios.building.draft import built_in_names
from .keys import KEYS
from .limits import refuse_too_much_work

OWN = "own"
"""The name of the scenario that the app was started with, unless that is built in."""


def _allowed(key: str) -> str:
    if key not in KEYS:
        raise ValueError(f"'{key[:80]}' is not a setting that the app can change.")
    return key


Key = Annotated[str, AfterValidator(_allowed)]
Changes = dict[Key, JsonValue]


class Message(BaseModel):
    """Something that the page sends."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Setting(Message):
    """A scenario of the library, and the keys that differ from it."""

    scenario: str
    changes: Changes = Field({})


class Library:
    """The built-in scenarios, the one given at launch, and those made from workbooks."""

    def __init__(self, name_or_path: str) -> None:
        started_with = load_scenario(name_or_path)
        refuse_too_much_work(started_with)
        self.first = name_or_path if name_or_path in built_in_names() else OWN
        self.titles = {self.first: started_with.name} | {name: name for name in built_in_names()}
        """Those that every tab is offered. A workbook's is known only to the tab that made it."""
        self._loaders: dict[str, Callable[[], Scenario]] = {
            name: cache(partial(load_scenario, name)) for name in built_in_names()
        }
        self.add(self.first, lambda: started_with)

    def add(self, name: str, load: Callable[[], Scenario]) -> None:
        self._loaders[name] = load

    def base(self, name: str) -> Scenario:
        if name not in self._loaders:
            raise InputError("The app has no such scenario. Choose one from the list, or bring your workbook again.")
        return self._loaders[name]()

    def scenario(self, setting: Setting) -> Scenario:
        """The checked scenario. Raises ``InputError`` if it is faulty, or past the app's limits."""
        scenario = load_scenario(self.base(setting.scenario), setting.changes)
        refuse_too_much_work(scenario)
        return scenario
