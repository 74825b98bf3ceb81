"""A sweep's figures: paired differences, lines with bands, heat maps and contract shares."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from textwrap import shorten

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from ..drawing.style import BLUE, FAINT, GREY, INK, PALETTE, dress, literal, new_figure, short_number
from ..statistics import Estimate
from .cells import INFEASIBLE
from .measures import DRAWN, Measure
from .policies import NAMED
from .results import Sweep
from .wording import axes_name, short_name

MOST_ROWS = 40
_MOST_TICKS = 8
_WIDTH = 10.5


@dataclass(frozen=True)
class Drawing:
    """A figure, the stem of its file, and its caption."""

    name: str
    figure: Figure
    caption: str


def draw_sweep(sweep: Sweep) -> Iterator[Drawing]:
    """The figures that suit the sweep's shape."""
    if not sweep.results["total_cost"].notna().any():
        return
    axes = [axis for axis, labels in sweep.grid.axes.items() if len(labels) > 1]
    axes.sort(key=lambda axis: _numbers(sweep, axis) is None)  # numbers make the better horizontal axis
    if sweep.differences["pairs"].any():
        yield _differences(sweep)
    if axes:
        yield _lines(sweep, "lines", axes[0], axes[1] if len(axes) > 1 else None)
    for number, axis in enumerate(axes[2:], 2):
        yield _lines(sweep, f"lines-{number}", axis, None)
    if len(axes) > 1:
        yield _heat_maps(sweep, axes[0], axes[1])
    yield _contracts(sweep)


def _differences(sweep: Sweep) -> Drawing:
    policies = sweep.others[:MOST_ROWS]
    figure, panels = _panels(2 * (0.9 + 0.2 * len(policies)), share_rows=True)
    for axes, measure in panels:
        dress(axes, measure.heading(sweep.settings["currency"], difference=True))
        changes = [sweep.difference(policy, measure) for policy in policies]
        mean, low, high = _scaled(changes, measure)
        colours = [BLUE if change.verdict in ("higher", "lower") else GREY for change in changes]
        rows = np.arange(len(policies))
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.hlines(rows, low, high, colors=colours, linewidth=1.6)
        fills = [colour if colour == BLUE else "white" for colour in colours]
        axes.scatter(mean, rows, s=24, c=fills, edgecolors=colours, zorder=3)
        axes.xaxis.set(major_locator=MaxNLocator(4), major_formatter=FuncFormatter(short_number))
        _name_rows(axes, sweep, policies)
    figure.supylabel(literal(axes_name(sweep)), fontsize=9, color=GREY)
    caption = f"Paired differences from '{sweep.baseline}', with 95% intervals. A hollow mark is within noise."
    return Drawing("differences", figure, caption + _cut(len(sweep.others)))


def _lines(sweep: Sweep, name: str, across: str, by: str | None) -> Drawing:
    labels, numbers = sweep.grid.axes[across], _numbers(sweep, across)
    series = sweep.grid.axes[by] if by else [""]
    shown = _spread(len(series), len(PALETTE) - 1)
    plane = _plane(sweep, across, by)
    places = np.arange(len(labels), dtype=float) if numbers is None else numbers
    figure, panels = _panels(5.8)
    for axes, measure in panels:
        dress(axes, measure.heading(sweep.settings["currency"]), "" if across == NAMED else across)
        for order, (row, colour) in enumerate(zip(shown, PALETTE, strict=False)):
            mean, low, high = _scaled([sweep.mean(policy, measure) for policy in plane[row]], measure)
            look = {"color": colour, "marker": "os^Dv*"[order], "markersize": 4, "label": _text(series[row])}
            if numbers is None:
                shift = 0.1 * (order - (len(shown) - 1) / 2)
                axes.errorbar(places + shift, mean, (mean - low, high - mean), linestyle="", **look)
            else:
                axes.plot(places, mean, **look)
                axes.fill_between(places, low, high, color=colour, alpha=0.13, linewidth=0)
        pad = 0.5 if numbers is None else 0.05 * np.ptp(places)
        axes.set_xlim(places.min() - pad, places.max() + pad)
        if numbers is None or (len(labels) <= _MOST_TICKS and np.diff(places).min() > 0.1 * np.ptp(places)):
            _name_columns(axes, places, labels)
    if by:
        handles = panels[0][0].get_legend_handles_labels()[0]
        names, title = [_text(series[row]) for row in shown], "" if by == NAMED else literal(by)
        figure.legend(handles, names, loc="outside lower center", ncols=len(shown), title=title, frameon=False)
    caption = (
        "Means with 95% intervals. Policies share their luck, so intervals that overlap can hide a clear difference."
    )
    caption += f" Only {len(shown)} of the {len(series)} values of {by} are drawn." * (len(shown) < len(series))
    return Drawing(name, figure, caption + _held(sweep, across, by))


def _heat_maps(sweep: Sweep, across: str, up: str) -> Drawing:
    plane, labels = _plane(sweep, across, up), sweep.grid.axes
    roomy = plane.shape[1] <= 6 and plane.shape[0] <= _MOST_TICKS
    figure, panels = _panels(2 * (1.4 + 0.35 * min(len(plane), 5)))
    for axes, measure in panels:
        dress(axes, measure.heading(sweep.settings["currency"]), across, up).grid(False)
        means = np.array([[sweep.mean(policy, measure).mean * measure.scale for policy in row] for row in plane])
        shades = colormaps["Blues"].with_extremes(bad=FAINT)
        image = axes.pcolormesh(np.ma.masked_invalid(means), cmap=shades, edgecolors="white", linewidth=roomy * 1.0)
        _name_columns(axes, np.arange(plane.shape[1]) + 0.5, labels[across])
        rows = _spread(len(plane), _MOST_TICKS)
        axes.set_yticks(rows + 0.5, [_text(labels[up][row], 18) for row in rows])
        if not roomy:
            figure.colorbar(image, format=FuncFormatter(short_number)).ax.tick_params(labelsize=8, colors=GREY)
            continue
        for (row, column), mean in np.ndenumerate(means):
            blank = "no plan" if INFEASIBLE in sweep.status[plane[row, column]] else "n/a"
            text = blank if np.isnan(mean) else short_number(float(f"{mean:.4g}"))
            text += "*" * (0 < sweep.mean(int(plane[row, column]), measure).count < sweep.grid.replications)
            colour = "white" if not np.isnan(mean) and np.asarray(image.norm(mean)) > 0.6 else INK
            axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", fontsize=8, color=colour)
    caption = "Means. Darker is higher, on each panel's own scale, however small the range; grey has no results."
    caption += " A * leaves out replications that were not played." * bool(sweep.results["total_cost"].isna().any())
    return Drawing("heat-maps", figure, caption + _held(sweep, across, up))


def _contracts(sweep: Sweep) -> Drawing:
    policies = range(min(len(sweep.status), MOST_ROWS))
    table = sweep.contract_shares.pivot(index="policy", columns="contract", values="share")
    shares = table.reindex([sweep.grid.policies[policy].name for policy in policies]).fillna(0).to_numpy()
    contracts = shares.shape[1] - 1
    figure = new_figure(_WIDTH, 1.6 + 0.26 * len(policies))
    axes = dress(figure.subplots(), "Contracts taken", "share of selected farmers", axes_name(sweep))
    left, keyed = np.zeros(len(shares)), _spread(contracts, 11) + 1
    for contract in [*range(1, contracts + 1), *[0] * bool(shares[:, 0].max() > 1e-9)]:
        colour = colormaps["viridis"]((contract - 1) / max(contracts - 1, 1)) if contract else FAINT
        label = "none" if not contract else str(contract) if contract in keyed else None
        axes.barh(policies, shares[:, contract], left=left, color=colour, edgecolor="white", linewidth=0.5, label=label)
        left += shares[:, contract]
    axes.set_xlim(0, 1)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False)
    _name_rows(axes, sweep, policies)
    figure.legend(loc="outside lower center", ncols=12, frameon=False, fontsize=9, handlelength=1, columnspacing=1.2)
    caption = (
        "The contracts that selected farmers are expected to take in the first season, numbered by rising quantity."
    )
    return Drawing("contracts", figure, caption + _cut(len(sweep.status)))


def _panels(height: float, share_rows: bool = False) -> tuple[Figure, list[tuple[Axes, Measure]]]:
    figure = new_figure(_WIDTH, height)
    return figure, list(zip(figure.subplots(2, 3, sharey=share_rows).flat, DRAWN, strict=True))


def _plane(sweep: Sweep, across: str, up: str | None) -> np.ndarray:
    """The policies' numbers, (up, across), with any other axis held at the baseline."""
    axes, base = sweep.grid.axes, sweep.grid.policies[sweep.baseline_number].position
    numbers = np.arange(len(sweep.status)).reshape([len(labels) for labels in axes.values()])
    plane = numbers[tuple(slice(None) if axis in (across, up) else axes[axis].index(base[axis]) for axis in axes)]
    return plane.T if up and list(axes).index(across) < list(axes).index(up) else np.atleast_2d(plane)


def _numbers(sweep: Sweep, axis: str) -> np.ndarray | None:
    """Where an axis's labels lie, if they are all numbers."""
    values = list({policy.position[axis]: policy.values.get(axis) for policy in sweep.grid.policies}.values())
    return np.array(values, dtype=float) if all(type(value) in (int, float) for value in values) else None


def _scaled(estimates: Sequence[Estimate], measure: Measure) -> np.ndarray:
    return measure.scale * np.array([(found.mean, found.low, found.high) for found in estimates]).T


def _spread(count: int, most: int) -> np.ndarray:
    """Up to ``most`` of ``range(count)``, evenly spaced."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _name_rows(axes: Axes, sweep: Sweep, policies: Sequence[int]) -> None:
    axes.set_yticks(range(len(policies)), [_text(short_name(sweep, policy)) for policy in policies])
    axes.set_ylim(len(policies) - 0.4, -0.6)


def _name_columns(axes: Axes, places: np.ndarray, labels: Sequence[str]) -> None:
    shown = _spread(len(labels), 2 * _MOST_TICKS)
    texts = [_text(labels[int(column)], 22) for column in shown]
    crowded = len(texts) * max(map(len, texts)) > 34
    angle = 90 if crowded and len(texts) > _MOST_TICKS else 30 * crowded
    axes.set_xticks(places[shown], texts, rotation=angle, ha="right" if angle == 30 else "center")


def _text(label: str, width: int = 40) -> str:
    cut = shorten(label, width, placeholder="…")
    return literal(cut if cut != "…" else f"…{label[1 - width :]}")


def _held(sweep: Sweep, *drawn: str | None) -> str:
    base = sweep.grid.policies[sweep.baseline_number].position
    held = [f"{axis} is {label}" for axis, label in base.items() if axis not in drawn]
    return f" Throughout, {' and '.join(held)}." if held else ""


def _cut(policies: int) -> str:
    return f" Only the first {MOST_ROWS} of {policies:,} policies are drawn." if policies > MOST_ROWS else ""
