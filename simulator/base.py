"""Mends two habits of Mesa 3: it keeps finished models in memory, and its clock stops after an exception."""

import gc
from typing import Any
from weakref import WeakSet

import mesa

_GARBAGE_BYTES = 32e6
_AGENT_COUNTERS: dict[mesa.Model, Any] = getattr(mesa.Agent, "_ids", {})
"""Mesa 3.3 numbers the agents here, and so keeps every model for good."""
_recent: "WeakSet[SeasonalModel]" = WeakSet()
"""The models made since the last collection."""


class SeasonalModel(mesa.Model):
    """A Mesa model whose step is a season. One that fails is not counted, and can be tried again."""

    def __init__(self, rng: int) -> None:
        free_dropped_models()
        super().__init__(rng=rng)
        self.season = 0
        """The latest season played."""
        self._agents_numbered = 0
        self._bytes_held = 0.0
        self._user_step = self._step_or_rewind
        _recent.add(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        free_dropped_models()
        vars(self).update(state)
        _recent.add(self)

    def register_agent(self, agent: mesa.Agent) -> None:
        if _AGENT_COUNTERS.pop(self, None):
            agent.unique_id = self._agents_numbered = self._agents_numbered + 1
        super().register_agent(agent)

    def _step_or_rewind(self, *args: Any, **kwargs: Any) -> None:
        season = self.season
        try:
            type(self).step(self, *args, **kwargs)
        except BaseException:
            clock: Any = self  # what it has depends on Mesa's version
            for counter in ("steps", "time"):
                if self.season == season and hasattr(clock, counter):
                    setattr(clock, counter, getattr(clock, counter) - 1)
            if hasattr(clock, "_default_schedule"):  # Mesa 3.5 schedules the next step only when a step returns
                clock._default_schedule._schedule_next(clock.time + 1)
            raise


def free_dropped_models() -> None:
    """Run the garbage collector, if recent models are large enough to be worth it.

    A model and its agents refer to each other, so only the collector can free them. It counts objects and not bytes,
    and left to itself it comes too seldom.
    """
    if sum(vars(model).get("_bytes_held", 0) for model in list(_recent)) > _GARBAGE_BYTES:
        _recent.clear()
        gc.collect()
