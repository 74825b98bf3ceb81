"""A cell is one policy in one replication. This plays it, and boils the run down to a row of results."""

import io
import math
from dataclasses import dataclass, field
from importlib.metadata import version
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from ...agents.designing import NoFeasibleMenusError
from ...agents.memo import Memo
from ...scenarios import InputError, Scenario
from ...scenarios.spec.limits import MAX_ROWS_IN_MEMORY
from ...simulator import InfeasibleError, Run, simulate
from ...solvers.threads import limit_threads
from .policies import Policy

OK, INFEASIBLE, FAILED = "ok", "infeasible", "failed"
DETAIL_TABLES = ("seasons", "farmers", "farmer_seasons")
_PLAN_COLUMNS = (
    "expected_cost",
    "gap",
    "cost_simulated",
    "coverage_predicted",
    "coverage_simulated",
    "farmers_selected",
)
_MEAN_COLUMNS = (
    "payments",
    "freight_cost",
    "emergency_cost",
    "demand_t",
    "delivered_t",
    "emergency_t",
    "surplus_t",
    "diverted_t",
    "rain_mm",
    "contracted_profit_per_ha",
    "uncontracted_profit_per_ha",
    "income_gini",
    "farmers_below_minimum",
)
COLUMNS = (
    *("total_cost", "coverage", "farmers_contracted", "farmer_income", "irrigation_m3"),
    *_MEAN_COLUMNS,
    *("farmers_exited", "seasons_played", "seasons_infeasible"),
    *_PLAN_COLUMNS,
    "tonnes_short",
)
"""A cell's numbers. docs/experiments.md says what each means."""


@dataclass(frozen=True)
class Cell:
    number: int
    policy: Policy
    replication: int


@dataclass(frozen=True)
class Outcome:
    """What became of a cell. It holds no timing, so it is the same wherever the cell was played."""

    cell: int
    status: str
    cause: str = ""
    plan_status: str = ""
    numbers: dict[str, float] = field(default_factory=dict)
    """Those of ``COLUMNS`` that exist."""
    contract_shares: list[float] = field(default_factory=list)
    """Declining first, then each contract."""
    detail: dict[str, bytes] = field(default_factory=dict)
    """Parquet files, which travel back with the outcome because a worker may not see the folder."""


class Player:
    """What a worker holds throughout a sweep: the tables, and a memo of the work that its cells share."""

    def __init__(self, shelf: dict[str, pd.DataFrame], memo_megabytes: float, detail: bool, made_by: str = "") -> None:
        self.made_by = made_by or version("contract-farming")
        self.memo = Memo(memo_megabytes)
        self._shelf, self._memo_megabytes, self._detail = shelf, memo_megabytes, detail

    def __reduce__(self) -> tuple[Any, ...]:
        return Player, (self._shelf, self._memo_megabytes, self._detail, self.made_by)  # the memo stays behind

    def play(self, cell: Cell) -> Outcome:
        """Play a cell on one thread. Whatever goes wrong is its outcome."""
        try:
            scenario = cell.policy.scenario(self._shelf, cell.replication)
            with limit_threads(1):
                return self._play(cell, scenario)
        except InfeasibleError as error:
            plan = error.summary
            numbers = _existing({name: plan[name] for name in ("coverage_predicted", "tonnes_short")})
            return Outcome(cell.number, INFEASIBLE, _shortfall(plan), plan["status"], numbers)
        except NoFeasibleMenusError as error:
            return Outcome(cell.number, INFEASIBLE, " ".join(str(error).split()))
        except Exception as error:
            cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            return Outcome(cell.number, FAILED, " ".join(cause.split()))

    def _play(self, cell: Cell, scenario: Scenario) -> Outcome:
        if scenario.farmer_count * scenario.seasons <= MAX_ROWS_IN_MEMORY:
            return self._outcome(cell, simulate(scenario, memo=self.memo))
        with TemporaryDirectory() as scratch:
            return self._outcome(cell, simulate(scenario, scratch, memo=self.memo))

    def _outcome(self, cell: Cell, run: Run) -> Outcome:
        plan, feasible = run.plan, "tonnes_short" not in run.plan
        signing = 1 - plan["decline_share"]
        return Outcome(
            cell.number,
            OK if feasible else INFEASIBLE,
            "" if feasible else _shortfall(plan),
            plan["status"],
            _numbers(run),
            [plan["decline_share"], *(signing * share for share in plan["contract_shares"])],
            {name: _parquet(cell, getattr(run, name)) for name in DETAIL_TABLES if self._detail},
        )


def _numbers(run: Run) -> dict[str, float]:
    seasons = run.seasons

    def mean(column: str) -> float | None:
        values = seasons[column].to_numpy(dtype=float)
        values = values[~np.isnan(values)]
        return values.mean() if len(values) else None

    means = {name: mean(name) for name in ("total_cost", "farmers_contracted", "irrigation_m3", *_MEAN_COLUMNS)}
    others = {
        "coverage": mean("covered"),
        "farmer_income": seasons["farmer_profit"].to_numpy().mean() / run.scenario.farmer_count,
        "farmers_exited": seasons["farmers_exited"].sum(),
        "seasons_played": len(seasons),
        "seasons_infeasible": (~seasons["plan_feasible"]).sum(),
    }
    return _existing(means | others | {name: run.plan.get(name) for name in (*_PLAN_COLUMNS, "tonnes_short")})


def _existing(numbers: dict[str, Any]) -> dict[str, float]:
    return {name: float(value) for name, value in numbers.items() if value is not None and math.isfinite(value)}


def _shortfall(plan: dict[str, Any]) -> str:
    doubt = "" if plan["status"] == "infeasible" else " The search stopped early, so a feasible plan may exist."
    return (
        f"Supply is {plan['tonnes_short']:,.1f} t short of covering demand with probability "
        f"{plan['coverage_required']:.4g}.{doubt}"
    )


def _parquet(cell: Cell, table: pd.DataFrame) -> bytes:
    file = io.BytesIO()
    labelled = table.assign(policy=cell.policy.name, replication=cell.replication)
    labelled[["policy", "replication", *table.columns]].to_parquet(file, index=False)
    return file.getvalue()
