"""Linear stand-ins for the conditional rule: its tangents, which find plans, and its envelopes, which bound them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from ..sums import dot
from .conditional import SURE, ConditionalRule, Recent, density, last_within
from .relaxations import Region
from .search import Linear

_HALVINGS = 40


@dataclass(eq=False)
class Tangents(Region):
    """Rows that touch the constraint. It is not convex, so they may cut off covered plans, and prove nothing."""

    rule: ConditionalRule

    def shortfall(self, shares: np.ndarray) -> float:
        return max(-self.rule.margin(shares), super().shortfall(shares))

    def new_rows(self, shares: np.ndarray) -> list[Linear]:
        slope = self.rule.slope(shares)
        return [Linear(dot(slope, shares) - self.rule.margin(shares), -slope)]


@dataclass(eq=False)
class DrawRegion(Region):
    """The plans whose totals (see `ConditionalRule`) lie between ``low`` and ``high``.

    A draw's chance of falling short is replaced by its convex envelope over that range of the surplus, at the kindest
    variance: a straight line from the lowest surplus up to a *knee*, and the chance itself from there on.
    """

    rule: ConditionalRule
    low: np.ndarray  # (width,)
    high: np.ndarray  # (width,)
    walls: list[Linear] = field(default_factory=list)  # the rows that splitting has added
    _known_needs: Recent = field(default_factory=Recent, init=False)

    def shortfall(self, shares: np.ndarray) -> float:
        return max([self._tonnes_needed(self.rule.totals(shares)), *(wall.at(shares) for wall in self.walls)])

    def hidden(self, shares: np.ndarray) -> float:
        return max(-self.rule.margin(shares) - max(self.shortfall(shares), 0.0), 0.0)

    def new_rows(self, shares: np.ndarray) -> list[Linear]:
        rule, totals = self.rule, self.rule.totals(shares)
        surplus = rule.surplus(totals) + self._tonnes_needed(totals)
        risks, falls = self._envelope(surplus)
        if falls.sum() * rule.demand_mean < 1e-9:
            return []
        excess, weights = (risks.sum() - rule.risk * rule.draws) / falls.sum(), falls / falls.sum()
        return [Linear(excess + dot(weights, surplus) + rule.demand_mean - rule.tolerance, -rule.weighted(weights))]

    def around(self, selected: np.ndarray) -> Region:
        return Tangents(self.rule)

    def split(self, shares: np.ndarray) -> list[Region]:
        """Split the range of the surplus, or of the variance, that hides most of a draw's chance of falling short."""
        rule, totals = self.rule, np.clip(self.rule.totals(shares), self.low, self.high)
        kindest = self._kindest(rule.surplus(totals))
        errors = np.append(kindest - self._envelope(rule.surplus(totals))[0], rule.risks(totals) - kindest)
        axis = int(errors.argmax())
        if errors[axis] <= 1e-12:
            return []
        draw, low, high = axis % rule.draws, self.low[axis], self.high[axis]
        if axis < rule.draws:
            at = 0.0 if low < 0 < high else np.clip(totals[axis], 0.9 * low + 0.1 * high, 0.1 * low + 0.9 * high)
            wall = Linear(-rule.demand_mean - at, rule.supply.mean[draw, rule.supply.group] * rule.supply.scale)
        else:
            at, unit = np.clip(totals[axis], 0.7 * low + 0.3 * high, 0.3 * low + 0.7 * high), 2 * np.sqrt(high)
            loads = rule.supply.variance[draw, rule.supply.group] * rule.supply.scale**2
            wall = Linear((rule.demand_variance - at) / unit, loads / unit)
        lower_top, upper_bottom = self.high.copy(), self.low.copy()
        lower_top[axis] = upper_bottom[axis] = at
        halves = (self.low, lower_top, wall), (upper_bottom, self.high, Linear(-wall.constant, -wall.slope))
        return [DrawRegion(rule, low, high, [*self.walls, wall], rows=[wall]) for low, high, wall in halves]

    def _kindest(self, surplus: np.ndarray) -> np.ndarray:
        return self.rule.least_risks(surplus, self.rule.sd(self.low), self.rule.sd(self.high))

    @cached_property
    def _least_sd(self) -> np.ndarray:
        return self.rule.sd(self.low)

    @cached_property
    def _line(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each draw's knee, and its line's height at zero and rate of fall. A range above zero needs no line."""
        knees, at_zero, falls = np.full(self.rule.draws, -np.inf), np.zeros(self.rule.draws), np.zeros(self.rule.draws)
        bent = np.flatnonzero(self.rule.surplus(self.low) < 0)
        low, high = self.rule.surplus(self.low)[bent], self.rule.surplus(self.high)[bent]
        sd, most_sd = self._least_sd[bent], self.rule.sd(self.high)[bent]
        start, depth, score = ndtr(-low / most_sd), -low / sd, np.full(len(bent), SURE)
        for halving in range(1, _HALVINGS):  # the first score at which the tail's tangent passes under the start
            nearer = score - SURE / 2**halving
            score = np.where(ndtr(-nearer) + density(nearer) * (nearer + depth) <= start, nearer, score)
        is_chord = score * sd >= high
        knee = np.where(is_chord, high, score * sd)
        risk = self.rule.least_risks(knee, sd, most_sd)
        falls[bent] = np.divide(start - risk, knee - low, out=np.zeros(len(bent)), where=knee > low)
        knees[bent], at_zero[bent] = np.where(is_chord, np.inf, knee), risk + falls[bent] * knee
        return knees, at_zero, falls

    def _envelope(self, surplus: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each draw's envelope, and how fast it falls."""
        (knee, at_zero, fall), score = self._line, np.clip(surplus / self._least_sd, 0.0, 4 * SURE)
        tail_fall, on_line = density(score) / self._least_sd, surplus < knee
        tail = ndtr(-score) - tail_fall * np.minimum(surplus, 0.0)  # under the range, the tangent at zero
        return np.where(on_line, at_zero - fall * surplus, tail), np.where(on_line, fall, tail_fall)

    def _tonnes_needed(self, totals: np.ndarray) -> float:
        return self._known_needs.recall(self._find_need, totals)

    def _find_need(self, totals: np.ndarray) -> float:
        rule, surplus = self.rule, self.rule.surplus(totals)

        def excess(less: float) -> tuple[float, float]:
            risks, falls = self._envelope(surplus - less)
            return float(risks.sum()) - rule.risk * rule.draws, float(falls.sum())

        reach = rule.demand_mean + SURE * float(rule.sd(self.high).max())
        return -last_within(excess, -reach, reach, 0.0)
