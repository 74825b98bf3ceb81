"""A run's charts, as Matplotlib figures."""

from matplotlib.figure import Figure

from ..simulator import Run
from .style import BLUE, INK, dress, new_figure


def summary_figure(run: Run) -> Figure:
    """Supply against demand, season by season."""
    figure, seasons = new_figure(), run.seasons
    axes = dress(figure.subplots(), "Supply against demand", "season", "tonnes")
    axes.bar(seasons["season"], seasons["delivered_t"], color=BLUE, label="delivered")
    axes.plot(seasons["season"], seasons["demand_t"], "o", color=INK, label="demand")
    axes.legend(frameon=False)
    return figure
