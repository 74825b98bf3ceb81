"""Plays a scenario from start to end."""

from functools import partial
from os import PathLike
from pathlib import Path

from ..agents import Farmer, Manufacturer
from ..agents.farmers import FarmerClass
from ..agents.memo import Memo
from ..agents.planning import Progress, quiet
from ..scenarios import InputError, Scenario
from ..scenarios.limits import MAX_ROWS_IN_MEMORY
from ..scenarios.saving import save_scenario
from .folders import staged_folder
from .manifest import PLAN, write_json, write_manifest
from .model import ContractFarmingModel
from .run import Run
from .storage import FolderStore, Store, read_saved

FIGURE, REPLAY = "summary.png", "replay.html"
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

    def play(store: Store | None) -> ContractFarmingModel:
        classes = {"farmer_class": farmer_class, "manufacturer_class": manufacturer_class}
        model = ContractFarmingModel(scenario, **classes, progress=progress, memo=memo, store=store)
        while model.running:
            progress(f"Playing season {model.season + 1} of {scenario.seasons}")
            model.step()
        return model

    if out is None:
        if scenario.farmer_count * scenario.seasons > MAX_ROWS_IN_MEMORY:
            raise InputError(
                f"{scenario.farmer_count:,} farmers × {scenario.seasons:,} seasons would not fit in memory: the "
                f"limit is {MAX_ROWS_IN_MEMORY:,}. Pass out= to stream the tables to a folder."
            )
        return play(None).results()
    folder = Path(out)
    with staged_folder(folder, overwrite, outdated=(FIGURE, REPLAY)) as stage:
        with FolderStore(stage) as store:
            plan = play(store).first_plan.summary()
        progress("Saving the run")
        save_scenario(scenario, stage)
        write_json(stage / PLAN, plan)
        write_manifest(stage, scenario)
    return Run(scenario, plan, partial(read_saved, folder.absolute()), folder)
