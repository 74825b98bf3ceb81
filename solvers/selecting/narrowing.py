"""The bound under the conditional rule: narrow each draw's range to what a better plan could reach, and relax again.

An envelope is tight only over a short range. But only plans cheaper than the cutoff matter, and those lie under every
cut and meet the region's rows. That leaves each draw a shorter range, which tightens the rows, which shortens the
ranges again. Where this stalls, the region is split.
"""

import heapq
import itertools
from dataclasses import dataclass, field

import numpy as np

from .envelopes import DrawRegion
from .flips import base_plan, candidates
from .master import Relaxed, relax
from .ranges import least_values
from .relaxations import Region
from .search import Linear, Search

_MOST_RELAXATIONS = 30
_LEAST_PROGRESS = 0.25  # of the gap still open; a region that gains less is split
_CUTS, _WALLS = 7, 4  # how many of each confine the ranges
_BAND = 1.5  # the ratio of reduced costs within which flips are pooled
_CLOSE_ENOUGH = 0.995  # a draw's least standard deviation, over its greatest
_CELLS_AT_ONCE = 2_000_000
_tickets = itertools.count()


@dataclass(order=True)
class Open:
    """A region that may hold a better plan. These sort by their bounds, and then by age."""

    bound: float
    region: Region = field(compare=False)
    relaxed: Relaxed = field(compare=False)
    is_stalled: bool = field(default=False, compare=False)
    ticket: int = field(default_factory=_tickets.__next__)


def is_too_lax(search: Search, region: Region, relaxed: Relaxed) -> bool:
    """Whether the region's rows hide enough of the true shortfall to matter."""
    still_open = min(search.cost - relaxed.bound, 0.01 * abs(relaxed.bound))
    hidden = region.hidden(relaxed.shares) * (relaxed.coverage_price or search.typical_price)
    return hidden > max(0.2 * search.allowance(relaxed.bound), 0.05 * still_open)


def narrow_all(search: Search, whole: Open) -> list[Open]:
    """A heap of regions that hold every covered plan cheaper than the present cutoff. No bound is above that."""
    cutoff, waiting, relaxations = search.cutoff, [whole], 0
    assert search.best is not None
    lean_cut = search.evaluate(0.7 * search.best)[1]  # far too little supply is dear as well
    while relaxations < _MOST_RELAXATIONS:
        lowest = waiting[0]
        if lowest.bound >= cutoff or not is_too_lax(search, lowest.region, lowest.relaxed):
            break
        search.checkpoint("narrowing the bound")
        heapq.heappop(waiting)
        halves = lowest.region.split(lowest.relaxed.shares) if lowest.is_stalled else []
        for region in halves or [lowest.region]:
            assert isinstance(region, DrawRegion)
            cuts = [lean_cut, *search.cuts[:: 1 + len(search.cuts) // _CUTS]]
            narrower = narrowed(search, region, lowest.relaxed, cuts)
            relaxed, relaxations = relax(search, narrower, lowest.relaxed.shares), relaxations + 1
            is_stalled = not halves and relaxed.bound - lowest.bound < _LEAST_PROGRESS * (cutoff - lowest.bound)
            heapq.heappush(waiting, Open(min(max(relaxed.bound, lowest.bound), cutoff), narrower, relaxed, is_stalled))
        search.raise_bound(waiting[0].bound)
    return waiting


def narrowed(search: Search, region: DrawRegion, relaxed: Relaxed, cuts: list[Linear]) -> DrawRegion:
    """The region less plans that cost more than the cutoff. Only ends that shape an envelope are moved."""
    rule, draws, cutoff = region.rule, region.rule.draws, search.cutoff
    price = relaxed.coverage_price
    rows = [Linear(relaxed.penalty.constant / price, relaxed.penalty.slope / price)] if price else []
    limits = [Linear(row.constant - 2 * rule.tolerance, row.slope) for row in rows + region.walls[-_WALLS:]]
    limits += [Linear(cut.constant - cutoff, cut.slope) for cut in (relaxed.cut, *cuts)]
    flips, low, high = _Flips(search, region, relaxed, limits), region.low.copy(), region.high.copy()
    surplus = rule.totals(relaxed.shares)[:draws]
    ranked = np.argsort(surplus, kind="stable")  # like draws follow each other, which saves pivots

    def among(wanted: np.ndarray) -> np.ndarray:
        return ranked[wanted[ranked]]

    flips.raise_ends(low, among(low[:draws] < 0), 1.0, enough=0.0)
    flips.raise_ends(high, among((low[:draws] < 0) & (surplus < rule.sd(low))), -1.0)
    is_vague = (surplus < 3 * rule.sd(high)) & (rule.sd(low) < _CLOSE_ENOUGH * rule.sd(high))
    flips.raise_ends(low, draws + among(is_vague), 1.0)
    flips.raise_ends(high, draws + among(is_vague & (low[:draws] < 0)), -1.0)
    low = np.minimum(low, region.high)  # ends that cross leave no plan, and then any range will do
    return DrawRegion(rule, low, np.maximum(high, low), region.walls, rows=rows + region.walls)


class _Flips:
    """The flips of the base plan that a better plan could make, in pools: one group, one direction, a like cost.

    A pool moves any function by the least that a member does for his scale. So what is true of all mixes of pools is
    true of all plans, and the work does not grow with the number of farmers.
    """

    def __init__(self, search: Search, region: DrawRegion, relaxed: Relaxed, limits: list[Linear]) -> None:
        self.search, self.rule, supply, base = search, region.rule, region.rule.supply, base_plan(search, relaxed)
        self.totals, farmers = self.rule.totals(base), candidates(search, relaxed, search.cutoff)
        idle = farmers[supply.scale[farmers] == 0]
        farmers = farmers[supply.scale[farmers] > 0]
        rate = np.abs(relaxed.reduced_cost[farmers]) / supply.scale[farmers]
        small_rate = 0.1 * (search.cutoff - relaxed.bound) / (supply.scale[farmers].sum() or 1.0)
        band = (np.log1p(rate / small_rate) / np.log(_BAND)).astype(int)
        pool = 2 * (band * self.rule.groups + supply.group[farmers]) + base[farmers]
        order = np.argsort(pool, kind="stable")
        self.farmers, self.starts = farmers[order], np.flatnonzero(np.diff(pool[order], prepend=-1))
        self.sign, self.scale = np.where(base, -1.0, 1.0), supply.scale[self.farmers]
        self.rows = np.array([self._pooled(limit.slope) for limit in limits])
        eased = [np.minimum(limit.slope[idle] * self.sign[idle], 0.0).sum() for limit in limits]
        self.limits = -np.array([limit.at(base) for limit in limits]) - eased

    def _pooled(self, slope: np.ndarray) -> np.ndarray:
        per_scale = (slope * self.sign)[self.farmers] / self.scale
        return np.minimum.reduceat(per_scale, self.starts) * np.add.reduceat(self.scale, self.starts)

    def raise_ends(self, ends: np.ndarray, totals: np.ndarray, side: float, enough: float = np.inf) -> None:
        """Move the ``ends`` of some ``totals``, all surpluses or all variances, inwards: low ones if ``side`` is 1."""
        supply, draws = self.rule.supply, self.rule.draws
        table, power = (supply.variance, 2) if (totals >= draws).any() else (supply.mean, 1)
        weights, groups = self._pooled(side * supply.scale**power), supply.group[self.farmers[self.starts]]
        step = max(_CELLS_AT_ONCE // (len(groups) + 1), 1)
        for some in np.split(totals, range(step, len(totals), step)):
            self.search.check_time()
            start = side * self.totals[some]
            least = start + least_values(
                table[some % draws][:, groups] * weights, self.rows, self.limits, enough - start
            )
            ends[some] = side * np.maximum(side * ends[some], least - 1e-12 * np.abs(start))
