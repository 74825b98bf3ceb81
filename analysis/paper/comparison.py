"""Sets computed results beside the published ones. Only this module, with ``compare_table_7``, reads them."""

import math
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..statistics import estimate
from .menus import compare_table_7
from .parts import Part
from .study import Batch, Effort, Measures

PUBLISHED = Path(__file__).parent / "data"
_NOT_SUMMARISED = ("seconds", "feasible", *(f"price_{number}" for number in range(1, 6)))
"""Seconds are from different machines, and a designed contract's price follows from its quantity."""
_PLAIN = ("contracts", "intercept", "payment_per_t", "supply_cv", "distance_km")


def read_published(name: str) -> pd.DataFrame:
    """A published table, with a row for each case. The decomposition stands beside the paper's MILP too."""
    table = pd.read_csv(PUBLISHED / f"{name}.csv")
    table = table if "feasible" in table else table.assign(feasible=1)
    if "method" not in table:
        return table
    return pd.concat([table, table[table["method"] == "milp"].assign(method="decomposition")], ignore_index=True)


def compare(part: Part, rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each case and measure, from ``rows``, which has one for each case and population.

    The measure ``feasible`` is the share of populations with a plan. The others are means over those populations, and
    are left out where that share is under a half.
    """
    keys, cells = list(part.keys), []
    published = read_published(part.name).set_index(keys, drop=False).to_dict("index")
    rows = rows.reindex(columns=[*keys, "feasible", *part.measures, "note"])
    for values, ours in rows.groupby(keys, sort=False):
        case, theirs = dict(zip(keys, values, strict=True)), published[values if len(keys) > 1 else values[0]]
        share, feasible = ours["feasible"].mean(), ours[ours["feasible"] == 1]
        common = {"note": _notes(ours["note"])}
        cells.append(case | _cell("feasible", theirs, share, math.nan, math.nan, len(ours)) | common)
        for measure in part.measures:
            found = estimate(feasible[measure] if share >= 0.5 else [])
            if found.count or pd.notna(theirs.get(measure)):
                cells.append(case | _cell(measure, theirs, found.mean, found.low, found.high, found.count) | common)
    table = pd.DataFrame(cells)
    # A spreadsheet would take "-5/3" for a formula.
    return table.assign(slope=[float(Fraction(slope)) for slope in table["slope"]]) if "slope" in table else table


def difference_unit(measure: str) -> str:
    """How a difference is best read: in "percent" of the published value, in percentage "points", or "plain"."""
    return "points" if measure.endswith("_pct") else "plain" if measure in _PLAIN else "percent"


def summarise(name: str, cells: pd.DataFrame) -> pd.DataFrame:
    """A row for each measure, and method if there are several, over the cells that have both values."""
    both = cells[~cells["measure"].isin(_NOT_SUMMARISED)].dropna(subset=["published", "computed"])
    both = both if "method" in both else both.assign(method="")
    both = both[(both["measure"] != "potential_ratio") | (both["method"] == "decomposition")]  # the same for all
    rows = []
    for (method, measure), group in both.groupby(["method", "measure"], sort=False):
        unit = difference_unit(str(measure))
        differences = group["difference_pct" if unit == "percent" else "difference"].to_numpy()
        rows.append(
            {
                "table": name,
                "method": method,
                "measure": measure,
                "cells": len(group),
                "published": group["published"].mean(),
                "computed": group["computed"].mean(),
                "mean_difference": differences.mean(),
                "largest_difference": differences[np.abs(differences).argmax()],
                "difference_unit": unit,
            }
        )
    return pd.DataFrame(rows)


def feasibility(cells: pd.DataFrame) -> dict[str, int]:
    """How many cases there are, and how many have a plan on one side only."""
    cases = cells[cells["measure"] == "feasible"]
    cases = cases[cases["method"] != "milp"] if "method" in cases else cases
    theirs, ours = cases["published"] == 1, cases["computed"] >= 0.5
    return {
        "cases": len(cases),
        "infeasible_in_both": int((~theirs & ~ours).sum()),
        "infeasible_only_here": int((theirs & ~ours).sum()),
        "infeasible_only_in_paper": int((~theirs & ours).sum()),
    }


def _price_published_menus(effort: Effort, replication: int) -> list[Measures]:
    """Ours is designed for minimum profits no higher than the paper's menu pays here, to compete fairly."""
    return [
        {
            "district": row["district"],
            "constraints_broken": row["paper_broken"],
            "profit_over_minimum": row["paper_rationality_slack"],
            "published_menu_cost": row["paper_payments"],
            "computed_menu_cost": row["matched_payments"],
            "difference_pct": 100 * (row["matched_payments"] / row["paper_payments"] - 1),
        }
        for row in compare_table_7().to_dict("records")
    ]


PUBLISHED_MENUS = Batch(_price_published_menus, [{}], 1)
"""Table 7's own menus, priced in our model."""


def _cell(measure: str, theirs: Any, computed: float, low: float, high: float, populations: int) -> dict[str, Any]:
    published = float(theirs.get(measure, math.nan))
    return {
        "measure": measure,
        "published": published,
        "computed": computed,
        "low": low,
        "high": high,
        "difference": computed - published,
        "difference_pct": 100 * (computed - published) / abs(published) if published else math.nan,
        "populations": populations,
    }


def _notes(notes: pd.Series) -> str:
    counts = notes.dropna().loc[lambda notes: notes != ""].value_counts(sort=False)
    return "; ".join(f"{note}" if len(notes) == 1 else f"in {n} of {len(notes)}, {note}" for note, n in counts.items())
