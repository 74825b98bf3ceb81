"""Farmers sorted into coloured classes, with the legend that explains them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .palette import ramp, short_number

ABSENT, GONE = "#b4bcc5", "#11181f"
SMALL = (ABSENT, GONE)
"""Farmers in these colours are drawn smaller, so that they differ from the rest by more than hue."""
DISASTER = "#f2a9a0"
"""The halo of a district that a disaster has hit."""


@dataclass(frozen=True)
class Colouring:
    """``classes`` indexes ``colours``: first the ``ramp``, then the ``swatches``."""

    title: str
    classes: np.ndarray
    ramp: list[str]
    ticks: list[tuple[float, str]]
    """Labels along the ramp, at positions from 0 to 1."""
    swatches: dict[str, str]
    """Label to colour."""

    @property
    def colours(self) -> list[str]:
        return [*self.ramp, *self.swatches.values()]


def by_kind(title: str, classes: np.ndarray, swatches: Mapping[str, str]) -> Colouring:
    """Colour by a position in ``swatches``, which maps labels to colours."""
    return Colouring(title, classes, [], [], dict(swatches))


def by_rank(title: str, classes: np.ndarray, ranks: int, swatches: Mapping[str, str]) -> Colouring:
    """Classes below ``ranks`` are numbered from 1 along a ramp; the rest are the ``swatches``."""
    ticks = [((rank + 0.5) / ranks, str(rank + 1)) for rank in range(0, ranks, -(-ranks // 6))]
    return Colouring(title, classes, ramp("ranks", ranks), ticks, dict(swatches))


def by_amount(
    title: str, values: np.ndarray, shades: str = "viridis", blank: str = "none", also: Sequence[np.ndarray] = ()
) -> Colouring:
    """Colour in round steps, with open ends. NaN is grey and called ``blank``. The steps suit ``also`` too."""
    known = np.concatenate([part[np.isfinite(part)] for part in (values, *also)])
    low, high = np.percentile(known, [2, 98]) if len(known) else (0.0, 0.0)
    if high - low <= 1e-6 * abs(high):
        low, high = (low - abs(low) / 2, high + abs(high) / 2) if high else (0.0, 1.0)
    least = (high - low) / 7
    step = min(step for step in np.array([1, 2, 2.5, 5, 10]) * 10 ** np.floor(np.log10(least)) if step >= least)
    edges = step * np.arange(np.floor(low / step + 1e-9) + 1, np.ceil(high / step - 1e-9))
    return by_steps(title, values, edges, shades, blank)


def by_steps(title: str, values: np.ndarray, edges: np.ndarray, shades: str, blank: str = "none") -> Colouring:
    """Colour in the steps between ``edges``, with open ends. NaN is grey and called ``blank``."""
    classes = np.where(np.isfinite(values), np.searchsorted(edges, values, side="right"), len(edges) + 1)
    ticks = [((step + 1) / (len(edges) + 1), short_number(round(edge, 9) + 0.0)) for step, edge in enumerate(edges)]
    ticks = ticks[::2] if sum(len(label) + 1 for _, label in ticks) > 26 else ticks
    return Colouring(title, classes, ramp(shades, len(edges) + 1), ticks, {blank: ABSENT})
