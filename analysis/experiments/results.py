"""A finished sweep: its tidy tables, and what a reader must know before trusting them."""

import json
from collections.abc import Iterator, Sequence
from functools import cached_property
from html import escape
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..statistics import CONFIDENCE, Estimate, alike, estimate, paired_difference
from .cells import COLUMNS, FAILED, INFEASIBLE, OK
from .execution import Gathered, policy_table
from .measures import HEADLINE, MEASURES, Measure
from .policies import Grid

_MOST_NAMES = 3


class Sweep:
    """What ``sweep`` returns. docs/experiments.md lists the tables' columns."""

    def __init__(self, grid: Grid, gathered: Gathered, baseline: int, question: str, folder: Path | None) -> None:
        self.results = gathered.results
        """A row for each policy and replication."""
        self.baseline = grid.policies[baseline].name
        self.question = question
        self.folder = folder
        self.grid, self.baseline_number = grid, baseline
        self.settings: dict[str, Any] = json.loads(grid.policies[baseline].settings)
        """The baseline's keys."""
        self._gathered = gathered
        shape = (len(grid.policies), grid.replications)
        self._values = {name: self.results[name].to_numpy().reshape(shape) for name in COLUMNS}
        self.status: np.ndarray = self.results["status"].to_numpy().reshape(shape)
        """(policies, replications)"""

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each policy and measure: the mean, and its 95% interval."""
        rows = []
        for policy, measure in self._pairs(range(len(self.status))):
            mean = self.mean(policy, measure)
            rows.append((policy, measure.column, mean.count, mean.mean, mean.low, mean.high))
        return self._table(rows, ["measure", "replications", "mean", "low", "high"])

    @cached_property
    def differences(self) -> pd.DataFrame:
        """A row for each other policy and measure: the paired difference from the baseline, and what it shows."""
        rows = []
        for policy, measure in self._pairs(self.others):
            change = self.difference(policy, measure)
            figures = (change.count, change.mean, change.low, change.high, self.relative(policy, measure))
            rows.append(
                (policy, self.baseline, measure.column, *figures, change.verdict if change.count else "no pairs")
            )
        return self._table(rows, ["baseline", "measure", "pairs", "difference", "low", "high", "relative", "verdict"])

    @cached_property
    def contract_shares(self) -> pd.DataFrame:
        """A row for each policy and contract: the share of selected farmers expected to take it. 0 is declining."""
        rows, count = [], self.grid.replications
        for policy in range(len(self.status)):
            played = filter(None, self._gathered.contract_shares[policy * count : (policy + 1) * count])
            for contract, shares in enumerate(map(estimate, zip_longest(*played, fillvalue=0.0))):
                rows.append((policy, contract, shares.mean, np.maximum(shares.low, 0), np.minimum(shares.high, 1)))
        return self._table(rows, ["contract", "share", "low", "high"])

    @cached_property
    def notes(self) -> list[str]:
        """Cells that failed or had no feasible plan, and keys and policies that changed nothing."""
        return [*self._trouble(), *self._idle_changes(), *self.grid.warnings]

    @cached_property
    def idle_keys(self) -> list[str]:
        """The varied keys that changed no result, judged on the policies that differ in that key alone."""
        idle = []
        for key in self.grid.keys:
            groups: dict[str, list[int]] = {}
            for number, policy in enumerate(self.grid.policies):
                groups.setdefault(repr(policy.values | {key: None}), []).append(number)
            pairs = [(first, other) for first, *rest in groups.values() for other in rest if self._differ(first, other)]
            if any(self._played(first) for first, _ in pairs) and all(self._same(*pair) for pair in pairs):
                idle.append(key)
        return idle

    @property
    def others(self) -> list[int]:
        """The policies besides the baseline."""
        return [policy for policy in range(len(self.status)) if policy != self.baseline_number]

    def counts(self) -> dict[str, int]:
        """How many cells there are, of each status, and from an earlier attempt."""
        by_status = {status: int((self.status == status).sum()) for status in (OK, INFEASIBLE, FAILED)}
        return {"cells": self.status.size, **by_status, "resumed": self._gathered.resumed}

    def mean(self, policy: int, measure: Measure) -> Estimate:
        """Over the replications that were played."""
        found = estimate(self._values[measure.column][policy])
        if measure.unit != "share" or found.count < 2:
            return found
        if measure.column == "coverage" and found.mean in (0, 1):
            # Student's interval would have no width. This is Clopper and Pearson's, over all the seasons.
            reach = 1 - ((1 - CONFIDENCE) / 2) ** (1 / np.nansum(self._values["seasons_played"][policy]))
            found = Estimate(found.mean, found.mean - reach, found.mean + reach, found.count)
        return Estimate(found.mean, max(found.low, 0.0), min(found.high, 1.0), found.count)

    def difference(self, policy: int, measure: Measure) -> Estimate:
        """From the baseline, over the replications that both played."""
        values = self._values[measure.column]
        return paired_difference(values[policy], values[self.baseline_number])

    def relative(self, policy: int, measure: Measure) -> float:
        """That difference as a share of the baseline's mean over the same replications."""
        values = self._values[measure.column]
        base = estimate(values[self.baseline_number] + 0 * values[policy]).mean
        return self.difference(policy, measure).mean / abs(base) if base else np.nan

    def __repr__(self) -> str:
        return (
            f"Sweep({len(self.status):,} policies × {self.grid.replications:,} replications, baseline {self.baseline})"
        )

    def _repr_html_(self) -> str:
        means = self.summary.pivot(index="policy", columns="measure", values="mean")
        means = means.loc[[policy.name for policy in self.grid.policies], [measure.column for measure in HEADLINE]]
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        tables = "<p>Tables: <code>results, summary, differences, contract_shares</code></p>"
        return means.to_html(max_rows=20, float_format="{:,.2f}".format) + notes + tables

    def _pairs(self, policies: Sequence[int]) -> Iterator[tuple[int, Measure]]:
        return ((policy, measure) for policy in policies for measure in MEASURES)

    def _table(self, rows: Sequence[tuple[Any, ...]], columns: list[str]) -> pd.DataFrame:
        """Each row starts with a policy's number, which gives way to its name and keys."""
        policies = policy_table(self.grid).iloc[[row[0] for row in rows]].reset_index(drop=True)
        return policies.join(pd.DataFrame([row[1:] for row in rows], columns=columns))

    def _played(self, policy: int) -> bool:
        return bool(np.isfinite(self._values["total_cost"][policy]).any())

    def _differ(self, policy: int, other: int) -> bool:
        return self.grid.policies[policy].values != self.grid.policies[other].values

    def _same(self, policy: int, other: int) -> bool:
        """The proof's gap is no result of the policy."""
        results = (values for name, values in self._values.items() if name != "gap")
        return all(alike(values[policy], values[other]).all() for values in results)

    def _trouble(self) -> Iterator[str]:
        replications = self.grid.replications
        for cause, rows in list(self.results[self.results["status"] == FAILED].groupby("cause"))[:_MOST_NAMES]:
            names = _some([f"'{name}'" for name in rows["policy"].unique()])
            yield f"{len(rows):,} of {self.status.size:,} cells failed, under {names}: {cause}"
        infeasible = (self.status == INFEASIBLE).sum(axis=1)
        if never := self._names(np.flatnonzero(infeasible == replications)):
            yield f"No replication has a feasible plan under {never}."
        if sometimes := self._names(np.flatnonzero((infeasible > 0) & (infeasible < replications))):
            yield f"Some replications have no feasible plan under {sometimes}."
        unplayed = np.isnan(self._values["total_cost"])
        if (unplayed.any(axis=1) & ~unplayed.all(axis=1)).any():
            yield "Means and differences leave out the cells that were not played, which can flatter a policy."
        if later := self._names(
            np.flatnonzero(((self._values["seasons_infeasible"] > 0) & (self.status == OK)).any(1))
        ):
            yield f"Some later seasons were played without a feasible plan under {later}."
        if self.others and not self._played(self.baseline_number):
            yield "The baseline has no results, so nothing can be compared. Choose another with --baseline."
        if replications == 1:
            yield "One replication cannot tell a difference from noise. Ask for more with --replications."
        if "seed" in self.grid.keys:
            yield "Policies with different seeds do not meet the same farmers and weather."

    def _idle_changes(self) -> Iterator[str]:
        for key in self.idle_keys:
            yield f"{key} changed nothing: every result is the same for all its values."
        base, busy = self.baseline_number, [key for key in self.grid.keys if key not in self.idle_keys]
        values = [[policy.values[key] for key in busy] for policy in self.grid.policies]
        unexplained = (policy for policy in self.others if not self.idle_keys or values[policy] != values[base])
        if self._played(base) and (twins := self._names([p for p in unexplained if self._same(p, base)])):
            yield f"Nothing changed from the baseline under {twins}."

    def _names(self, policies: Sequence[int] | np.ndarray) -> str:
        return _some([f"'{self.grid.policies[policy].name}'" for policy in policies])


def _some(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {rest:,} more" if rest > 0 else "")
