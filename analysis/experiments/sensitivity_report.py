"""Writes a sensitivity analysis's tables, figure and report."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..drawing.style import BLUE, GREY, INK, ORANGE, dress, literal, new_figure, short_number
from ..reports import write_report
from .journal import REPORT, RESULTS
from .measures import DRAWN, Measure
from .report import save_figure, save_table
from .sensitivity_indices import INDICES
from .sensitivity_results import Sensitivity

MEANINGS = {
    "morris": "Morris's μ*: how far a measure moves, on average, when one key crosses its whole range.",
    "sobol": "Sobol's total index: the percentage of a measure's variance in which one key has a part.",
}
_VARIANCE = Measure("", "", "share")


def save_sensitivity(found: Sensitivity, folder: Path) -> None:
    save_table(found.results, folder / RESULTS)
    save_table(found.indices, folder / "indices.csv")
    figure = _draw(found) if found.indices.notna().all(axis=None) else None
    if figure:
        save_figure(figure, folder / "figures" / "indices.png")
    headings, rows = indices_table(found, DRAWN)
    context = {"found": found, "figure": figure, "headings": headings, "rows": rows, "meaning": MEANINGS[found.method]}
    write_report(folder / REPORT, "sensitivity.html", title=found.question, **context)


def indices_table(found: Sensitivity, measures: Sequence[Measure]) -> tuple[list[str], list[list[str]]]:
    """Headings, and a row for each key: its range, and its main index for each measure."""
    index, margin, *_ = INDICES[found.method]
    rows = [[key, "{:g} to {:g}".format(*found.ranges[key])] for key in _ranked(found)]
    for measure in measures:
        table, unit = _of(found, measure), _unit(found, measure)
        for row, value, reach in zip(rows, table[index], table[margin], strict=True):
            row.append(unit.show(value, reach))
    return ["Key", "Range", *(_heading(found, measure) for measure in measures)], rows


def _draw(found: Sensitivity) -> Figure:
    keys, (index, margin, *_) = _ranked(found), INDICES[found.method]
    figure, rows = new_figure(10.5, 2 * (1.0 + 0.24 * len(keys))), np.arange(len(keys))
    for axes, measure in zip(figure.subplots(2, 3, sharey=True).flat, DRAWN, strict=True):
        table, scale = _of(found, measure), _unit(found, measure).scale
        dress(axes, _heading(found, measure)).grid(False)
        whiskers = {"ecolor": INK, "elinewidth": 1}
        axes.barh(rows, scale * table[index], 0.65, xerr=scale * table[margin], color=BLUE, error_kw=whiskers)
        if found.method == "sobol":
            axes.plot(scale * table["first_order"], rows, "D", color=ORANGE, markersize=4)
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.set_xlim(0, None if table[index].any() else 1)
        axes.xaxis.set(major_locator=MaxNLocator(4), major_formatter=FuncFormatter(short_number))
        axes.set_yticks(rows, [literal(key) for key in keys])
        axes.set_ylim(len(keys) - 0.4, -0.6)
    return figure


def _ranked(found: Sensitivity) -> list[str]:
    """The keys, by how much they matter to cost."""
    return found.indices["key"].head(len(found.ranges)).tolist()


def _of(found: Sensitivity, measure: Measure) -> pd.DataFrame:
    return found.indices[found.indices["measure"] == measure.column].set_index("key").loc[_ranked(found)]


def _unit(found: Sensitivity, measure: Measure) -> Measure:
    return measure if found.method == "morris" else _VARIANCE


def _heading(found: Sensitivity, measure: Measure) -> str:
    return measure.heading(found.scenario.currency, True) if found.method == "morris" else f"{measure.label}, %"
