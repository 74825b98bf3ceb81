"""The figures of who gains: groups of farmers, and the manufacturer against them all."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..drawing.style import BLUE, FAINT, GREY, INK, short_number
from .answers import foremost
from .comparisons import Comparisons, GroupChange
from .incidence import GROUPINGS
from .measures import COST, INCOME
from .naming import capital, group_name, policy_name, short_name
from .panels import Drawing, draw_changes, folded, new_panel, rows_height

_MOST_GROUPS, _MOST_POINTS_NAMED = 10, 20


def draw_incidence(sweep: Comparisons) -> Iterator[Drawing]:
    """A panel for each of the foremost policies, all on one scale."""
    changes = {policy: _telling(sweep.group_changes(policy)) for policy in foremost(sweep)}
    names = {policy: [group_name(sweep, found) for found in groups] for policy, groups in changes.items() if groups}
    if not names:
        return
    height, panels = max(map(rows_height, names.values())) + 0.6, []
    for policy in names:
        label = f"change in income a farmer, {sweep.settings['currency']}"
        figure, axes = new_panel(capital(policy_name(sweep, policy)), height, label)
        groups = changes[policy]
        draw_changes(axes, names[policy], [found.change for found in groups], [1.0] * len(groups))
        axes.grid(False)
        for row, found in enumerate(groups):
            if row and found.by != groups[row - 1].by:
                axes.axhline(row - 0.5, color=FAINT)
            if found.change.clear and np.isfinite(found.relative):
                share = f"{found.relative:+.{0 if abs(found.relative) >= 0.0995 else 1}%}"
                axes.text(1.02, row, share, transform=axes.get_yaxis_transform(), va="center", fontsize=9, color=BLUE)
        panels.append(figure)
    limits = np.array([panel.axes[0].get_xlim() for panel in panels])
    for panel in panels:
        panel.axes[0].set_xlim(limits.min(), limits.max())
    caption = (
        "By region, farm size and type: the change in a season's income from the baseline, with its 95% interval. A "
        "hollow mark is within noise, and a clear change is also given as a share of that group's income. "
        "incidence.csv has every policy and group."
    )
    yield Drawing("incidence", panels, caption)


def draw_trade_off(sweep: Comparisons) -> Iterator[Drawing]:
    """Each policy's mean cost and income."""
    if len(sweep.unbeaten) < 2:
        return
    currency, policies = sweep.settings["currency"], np.array(list(sweep.unbeaten))
    cost, income = (sweep.values[measure.column][policies].mean(axis=1) for measure in (COST, INCOME))
    best = np.array(list(sweep.unbeaten.values()))
    labels = f"manufacturer's cost a season, {currency}", f"income a farmer, {currency}"
    figure, axes = new_panel("Cost against farmers' income", 4.0, *labels, width=4.6)
    order = np.flatnonzero(best)[np.argsort(cost[best])]
    axes.plot(cost[order], income[order], "o:", color=BLUE, linewidth=1, markersize=6)
    axes.scatter(cost[~best], income[~best], s=30, c="white", edgecolors=GREY)
    is_base = policies == sweep.baseline_number
    axes.scatter(cost[is_base], income[is_base], s=150, marker="s", c="none", edgecolors=INK, linewidths=0.8)
    axes.margins(0.12)
    axes.xaxis.set(major_locator=MaxNLocator(4), major_formatter=FuncFormatter(short_number))
    places = axes.transLimits.transform(np.column_stack([cost, income])) if axes.get_xlim() else np.empty((0, 2))
    named: list[int] = []
    for point in np.lexsort((~best, ~is_base))[:_MOST_POINTS_NAMED].tolist():
        if not (abs(places[named] - places[point]) < (0.4, 0.06)).all(axis=1).any():
            side = 1 if places[point, 0] < 0.55 else -1
            look = {"ha": "left" if side > 0 else "right", "va": "center", "color": BLUE if best[point] else GREY}
            name, at = folded(short_name(sweep, int(policies[point])), 24), (cost[point], income[point])
            axes.annotate(name, at, (9 * side, 0), textcoords="offset points", fontsize=8.5, **look)
            named.append(point)
    caption = (
        "Up and to the left is better for both. A filled mark is a policy that no other beats on both means, and the "
        "square is the baseline. Means that lie close together may swap places with other luck."
    )
    caption += " trade_off.csv names every point." * (len(named) < len(policies))
    yield Drawing("trade-off", [figure], caption)


def _telling(changes: Sequence[GroupChange]) -> list[GroupChange]:
    """The groupings that divide the farmers, and of many groups those that move most."""
    kept = []
    for by in GROUPINGS:
        groups = [found for found in changes if found.by == by]
        most = sorted(groups, key=lambda found: -abs(found.change.mean))[:_MOST_GROUPS]
        kept += [found for found in groups if found in most and len(groups) > 1]
    return kept
