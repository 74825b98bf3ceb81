"""Plays a scenario from start to end."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path

import mesa

from ..agents import Farmer, Manufacturer
from ..agents.farmers import FarmerClass
from ..agents.memo import Memo
from ..agents.planning import Progress, quiet
from ..scenarios import InputError, Scenario
from ..scenarios.building.saving import save_scenario
from ..scenarios.spec.limits import MAX_ROWS_IN_MEMORY
from .folders import staged_folder
from .manifest import PLAN, refuse_to_replace_scenario, write_json, write_manifest
from .model import ContractFarmingModel
from .run import Run
from .storage import FolderStore, Store, read_saved

FIGURE, REPLAY = "summary.png", "replay.html"
_DRAWINGS = (FIGURE, REPLAY, "replay.gif")
"""Drawn from a run's tables afterwards, so they go when the run is replaced."""


def simulate(
    scenario: Scenario,
    out: str | PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    farmer_class: FarmerClass = Farmer,
    manufacturer_class: type[Manufacturer] = Manufacturer,
    progress: Progress = quiet,
    memo: Memo | None = None,
) -> Run:
    """Plan and play every season. With ``out``, the tables are streamed to that folder and the run is saved there.

    Raises ``InfeasibleError`` if the first season has no feasible plan, unless ``manufacturer.if_infeasible`` says to
    play on.
    """

    @contextmanager
    def played(store: Store | None) -> Iterator[ContractFarmingModel]:
        classes = {"farmer_class": farmer_class, "manufacturer_class": manufacturer_class}
        model = ContractFarmingModel(scenario, **classes, progress=progress, memo=memo, store=store)
        try:
            while model.running:
                progress(f"Playing season {model.season + 1} of {scenario.seasons}")
                model.step()
            yield model
        finally:
            _release(model)

    if out is None:
        if scenario.farmer_count * scenario.seasons > MAX_ROWS_IN_MEMORY:
            raise InputError(
                f"{scenario.farmer_count:,} farmers × {scenario.seasons:,} seasons would not fit in memory: the "
                f"limit is {MAX_ROWS_IN_MEMORY:,}. Pass out= to stream the tables to a folder."
            )
        with played(None) as model:
            return model.results()
    folder = Path(out)
    refuse_to_replace_scenario(folder)
    with staged_folder(folder, overwrite, outdated=_DRAWINGS) as stage:
        with FolderStore(stage) as store, played(store) as model:
            plan = model.first_plan.summary()
        progress("Saving the run")
        save_scenario(scenario, stage)
        write_json(stage / PLAN, plan)
        write_manifest(stage, scenario)
    return Run(scenario, plan, partial(read_saved, folder.absolute()), folder)


def _release(model: ContractFarmingModel) -> None:
    """Free the finished model now, so that a long loop of runs stays flat in memory.

    Mesa 3.3 keeps every model for good, as a key to its agents' numbers. A model and its agents also refer to each
    other, and the garbage collector, which counts objects and not bytes, would come too seldom.
    """
    getattr(mesa.Agent, "_ids", {}).pop(model, None)
    model.farmers.forget_agents()
    for name in set(vars(model)) - {"settings", "season"}:
        del vars(model)[name]
