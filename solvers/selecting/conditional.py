"""The coverage constraint when farms share shocks.

Given draw k of all that they share, farms are independent, and the normal approximation (4) is accurate again:

    coverage(Y) = mean over k of Φ((m[k]·Y - demand mean) / √(demand variance + v[k]·Y))
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..sums import column_sums, row_sums
from .coverage import CoverageRule, Supplies

SURE = 9.0  # Φ is 0 or 1 to the last bit this many standard deviations out
_ROUNDING = 1e-12  # of a probability: 19 draws of 20 reach 0.95
_MOST_STEPS = 200
_FEW_FLIPS = 64


@dataclass(frozen=True, eq=False)
class ConditionalSupply:
    """Each farmer's supply in equally likely draws of what farms share.

    In draw k, farmer i's mean is ``scale[i] * mean[k, group[i]]``, and his variance grows with his scale's square.
    """

    group: np.ndarray  # (farmers,) a column of ``mean`` and ``variance``
    scale: np.ndarray  # (farmers,) such as his area
    mean: np.ndarray  # (draws, groups) float32 is kept as it is
    variance: np.ndarray  # (draws, groups)


class ConditionalRule(CoverageRule):
    """The totals are each draw's expected surplus, and then each draw's variance of the surplus.

    `margin` is in tonnes. `margins` and `margins_after_flips` have the right sign, but only a rough size.
    """

    def __init__(self, problem: Supplies) -> None:
        super().__init__(problem)
        self.supply: ConditionalSupply = problem.conditional
        self.draws, self.groups = self.supply.mean.shape
        self.width = 2 * self.draws
        self.demand_mean: float = problem.demand_mean
        self.demand_variance: float = problem.demand_sd**2
        self.risk = 1 - (problem.coverage or 0.5) + _ROUNDING  # the chance of falling short that is allowed
        self.least_sd = max(1e-3 * self.tolerance, 1e-100)  # so that a certain surplus needs no case of its own
        self._latest: tuple[np.ndarray, np.ndarray] | None = None

    def loads(self, farmers: np.ndarray) -> np.ndarray:
        supply, group, scale = self.supply, self.supply.group[farmers], self.supply.scale[farmers, None]
        return np.hstack([supply.mean[:, group].T * scale, supply.variance[:, group].T * scale**2])

    def traits(self, farmers: np.ndarray) -> np.ndarray:
        return np.column_stack([self.supply.group[farmers], self.supply.scale[farmers]])

    def totals(self, shares: np.ndarray) -> np.ndarray:
        latest, supply = self._latest, self.supply
        if latest is None or not np.array_equal(latest[0], shares):  # a search asks about one plan several times
            surplus = row_sums(supply.mean, self.by_group(supply.scale * shares)) - self.demand_mean
            variance = row_sums(supply.variance, self.by_group(supply.scale**2 * shares)) + self.demand_variance
            latest = self._latest = shares.copy(), np.append(surplus, variance)
        return latest[1].copy()

    def by_group(self, values: np.ndarray) -> np.ndarray:
        """(groups,) the sums of (farmers,) values."""
        return np.bincount(self.supply.group, values, self.groups)

    def surplus(self, totals: np.ndarray) -> np.ndarray:
        """(..., draws) with the benefit of rounding error."""
        return totals[..., : self.draws] + self.tolerance

    def sd(self, totals: np.ndarray) -> np.ndarray:
        """(..., draws) the standard deviation of the surplus."""
        return np.sqrt(np.maximum(totals[..., self.draws :], self.least_sd**2))

    def risks(self, totals: np.ndarray) -> np.ndarray:
        """(..., draws) the chance of falling short."""
        return ndtr(-self.surplus(totals) / self.sd(totals))

    def probability(self, selected: np.ndarray) -> float:
        return float(1 - self.risks(self.totals(selected)).mean())

    def margins(self, totals: np.ndarray) -> np.ndarray:
        to_spare = self.risk - self.risks(totals).mean(axis=-1)
        return to_spare * (self.demand_mean or 1.0) - np.where(to_spare < 0, 2 * self.tolerance, 0.0)

    def holds(self, selected: np.ndarray) -> bool:
        return bool(self.margins(self.totals(selected)) >= 0)

    def margin(self, shares: np.ndarray) -> float:
        return self.tonnes_to_spare(self.totals(shares)) - self.tolerance

    def tonnes_to_spare(self, totals: np.ndarray) -> float:
        """How much more demand the plan could cover."""
        surplus, sd = self.surplus(totals), self.sd(totals)
        low, high = float((surplus - SURE * sd).min()), float((surplus + SURE * sd).max())
        return last_within(lambda more: ndtr((more - surplus) / sd).mean() - self.risk, low, high)

    def slope(self, shares: np.ndarray) -> np.ndarray:
        """(farmers,) the tonnes that each farmer adds to the margin.

        Among many draws, near ones are blurred together, so that the slope follows their law and not their noise.
        """
        totals, supply = self.totals(shares), self.supply
        surplus, sd = self.surplus(totals) - self.tonnes_to_spare(totals), self.sd(totals)
        neighbours = int(min(self.risk, 1 - self.risk) * self.draws / 5)
        blurred = np.maximum(sd, np.partition(np.abs(surplus), neighbours)[neighbours])
        weights = np.exp(-0.5 * np.minimum((surplus / blurred) ** 2, 1e3)) / blurred
        weights /= weights.sum()
        on_variance = np.where(sd > self.least_sd, weights * surplus / (2 * blurred**2), 0.0)
        return self.weighted(weights) - column_sums(on_variance, supply.variance)[supply.group] * supply.scale**2

    def weighted(self, weights: np.ndarray) -> np.ndarray:
        """(farmers,) each farmer's expected supply, summed over the draws with these weights."""
        return column_sums(weights, self.supply.mean)[self.supply.group] * self.supply.scale

    def margins_after_flips(self, selected: np.ndarray, farmers: np.ndarray, in_turn: bool = False) -> np.ndarray:
        """Flips too small to use up the margin, or to make it up, are not worked out."""
        supply, plan = self.supply, selected.copy()
        group, scale = supply.group[farmers], supply.scale[farmers]
        tonnes, variance = supply.mean.max(axis=0)[group] * scale, supply.variance.max(axis=0)[group] * scale**2
        margins, start = np.empty(len(farmers)), 0
        while start < len(farmers):
            totals, gather = self.totals(plan), np.cumsum if in_turn else np.asarray
            margin, sd = self.tonnes_to_spare(totals), float(self.sd(totals).min())
            spread = gather(variance[start:])
            reach = gather(tonnes[start:]) + SURE * np.minimum(spread / sd, np.sqrt(spread)) + 2 * self.tolerance
            margins[start:], in_doubt = margin, start + np.flatnonzero(reach >= abs(margin))
            if not (in_turn and len(in_doubt)):
                margins[in_doubt] = super().margins_after_flips(plan, farmers[in_doubt])
                break
            if in_doubt[0] - start < _FEW_FLIPS:
                stop = start + _FEW_FLIPS
                margins[start:stop] = super().margins_after_flips(plan, farmers[start:stop], in_turn=True)
            else:
                stop = int(in_doubt[0])
            plan[farmers[start:stop]] ^= True
            start = stop
        return margins

    def least_risks(self, surplus: np.ndarray, least_sd: np.ndarray, most_sd: np.ndarray) -> np.ndarray:
        """The least chance of falling short at each surplus. Spread helps a plan that expects to be short."""
        return ndtr(-surplus / np.where(surplus > 0, least_sd, most_sd))

    def is_out_of_reach(self, required: np.ndarray, allowed: np.ndarray) -> bool:
        """Whether demand is not covered even with everyone's tonnes and the kindest variance."""
        low, high = self.totals(required), self.totals(allowed)
        return bool(self.least_risks(self.surplus(high), self.sd(low), self.sd(high)).mean() > self.risk)


def last_within(excess: Callable[[float], float], low: float, high: float) -> float:
    """The highest point at which a rising function is not above zero, or the nearer end if there is none between."""
    below, above, moved = excess(low), excess(high), 0
    if below > 0 or above <= 0:
        return low if below > 0 else high
    precision = 1e-14 * max(abs(low), abs(high))
    for step in range(_MOST_STEPS):  # false position (the Illinois kind), with a bisection at every third step
        if high - low <= precision:
            break
        middle = low + (high - low) * (below / (below - above) if step % 3 else 0.5)
        middle = min(max(middle, low + precision / 2), high - precision / 2)
        if (value := excess(middle)) <= 0:
            low, below, above, moved = middle, value, above / 2 if moved < 0 else above, -1
        else:
            high, above, below, moved = middle, value, below / 2 if moved > 0 else below, 1
    return low
