"""Policy experiments: every policy meets the same farmers and weather, so their results can be compared in pairs."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ...agents.planning import Progress, quiet
from ...scenarios import InputError
from ...scenarios.building.draft import DEFAULT_SCENARIO
from .description import Source, describe
from .execution import Arrangements, carried_out
from .policies import build_grid, find_baseline
from .results import Sweep

REPLICATIONS = 10


def sweep(
    scenario: Source = DEFAULT_SCENARIO,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    policies: Mapping[str, Mapping[str, Any]] | None = None,
    overrides: Mapping[str, Any] | None = None,
    replications: int | None = None,
    baseline: str | None = None,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    detail: bool | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = quiet,
) -> Sweep:
    """Play every combination of ``vary``, as in ``{"menu.slope": [-1, -2]}``, under each of the named ``policies``.

    ``scenario`` may be an experiment file, whose entries the other arguments override. With ``out``, cells are saved
    as they end, the same call resumes, and tables, figures and a report are written. ``workers`` is one for each
    core unless given; ``scheduler`` is the address of a Dask cluster. Raises ``InputError`` before any cell is played.
    """
    entries = {"set": overrides, "replications": replications, "baseline": baseline, "detail": detail}
    experiment = describe(scenario, vary=vary, policies=policies, **entries)
    options = experiment.options
    if experiment.ranges or options.keys() & {"method", "samples"}:
        raise InputError(f"{scenario}: ranges, method and samples are for 'contract-farming sensitivity'.")
    grid = build_grid(experiment, options.get("replications", REPLICATIONS), progress)
    base = find_baseline(experiment, grid)
    question = options.get("question") or f"The effect of {', '.join(grid.axes)}"
    how = Arrangements(out, overwrite, workers, scheduler, options.get("detail", False))
    with carried_out(grid, how, progress) as gathered:
        finished = Sweep(grid, gathered, base, question, None if out is None else Path(out))
        if finished.folder is not None:
            progress("Writing the report")
            from .report import save_sweep  # Matplotlib is slow to import

            save_sweep(finished, finished.folder)
    return finished
