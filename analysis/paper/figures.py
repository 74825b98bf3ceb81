"""Computed values against published ones, as a picture."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..drawing.style import GREY, PALETTE, dress, new_figure, short_number
from .wording import label


def parity_figure(cells: pd.DataFrame, measures: Sequence[str]) -> Figure:
    """A panel for each measure, with the line on which the two would agree."""
    figure = new_figure(3.4 * len(measures), 3.5)
    both = cells.dropna(subset=["published", "computed"])
    both = both[both["method"] != "milp"] if "method" in both else both.assign(method="")
    for axes, measure in zip(figure.subplots(1, len(measures), squeeze=False)[0], measures, strict=True):
        own = both[both["measure"] == measure]
        dress(axes, label(measure), "paper", "here")
        for colour, (method, group) in zip(PALETTE, own.groupby("method", sort=False), strict=False):
            axes.plot(
                group["published"], group["computed"], "o", color=colour, markersize=4.5, alpha=0.75, label=method
            )
        ends = (*axes.get_xlim(), *axes.get_ylim())
        axes.set(xlim=(min(ends), max(ends)), ylim=(min(ends), max(ends)))
        axes.axline((min(ends), min(ends)), slope=1, color=GREY, linewidth=0.8, zorder=1)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(short_number))
    if both["method"].nunique() > 1:
        figure.axes[0].legend(frameon=False, fontsize=8, loc="upper left")
    return figure
