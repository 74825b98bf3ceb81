"""Selection with a proven gap: relax, round, search the flips, and branch only if the gap is still open.

Every limit here counts work, not time, so the same problem always gives the same answer.
"""

import heapq
import itertools
import math

import numpy as np

from .coverage import SampleRule
from .flips import base_plan, candidates, round_shares, search_flips
from .integer import Budget, branch
from .master import Relaxed, relax
from .relaxations import CoveredSamples, Region, quantile_row, sample_row, whole_region
from .search import Search

_MOST_REGIONS = 60
_POLISH_STEPS = 100_000
_PROOF_STEPS = 3_000_000
_MOST_FLIP_ROUNDS = 60
_MOST_BRANCHED_FARMERS = 1_500
_MOST_BRANCHED_CELLS = 20_000  # farmers times samples, under the samples rule


def decompose(search: Search) -> None:
    """Work on the problem until the gap is proven or the work runs out."""
    region, relaxed = relax_whole(search, with_plans=True)
    budget, tickets = Budget(solves=30, nodes=20_000), itertools.count()
    waiting = [(relaxed.bound, next(tickets), region, relaxed)]
    settled = math.inf  # the least bound among the regions that are done with
    for visited in itertools.count():
        search.raise_bound(min(settled, waiting[0][0]) if waiting else settled)
        if not waiting or (visited and waiting[0][0] >= search.cutoff):
            return
        bound, _, region, relaxed = heapq.heappop(waiting)
        if bound == math.inf:
            continue
        round_shares(search, relaxed)
        polish(search, relaxed)
        halves = []
        if bound < search.cutoff and visited < _MOST_REGIONS and _is_too_lax(search, region, relaxed):
            halves = region.split(relaxed.shares)
        for half in halves:
            half.rows = list(region.rows)
            tighter = relax(search, half, relaxed.shares)
            heapq.heappush(waiting, (max(bound, tighter.bound), next(tickets), half, tighter))
        if not halves:
            settled = min(
                settled, max(bound, _close(search, region, relaxed, budget) if bound < search.cutoff else bound)
            )


def solve_with_flows(search: Search) -> None:
    """State every shipment in one programme. That is best for a few samples with many plants and large payments."""
    region = whole_region(search)
    rows = region.new_rows(search.problem.allowed if search.best is None else search.best)
    budget = Budget(solves=30, nodes=20_000)
    branch(search, search.problem.required, np.flatnonzero(search.free), rows, budget, with_flows=True)


def relax_whole(search: Search, *, with_plans: bool = False) -> tuple[Region, Relaxed]:
    """The relaxation of the whole problem, which also raises the search's bound."""
    rule, region = search.problem.rule, whole_region(search)
    relaxed = relax(search, region, is_whole=True)
    if isinstance(rule, SampleRule) and rule.failures and not rule.holds(relaxed.shares):
        guess = relax_likely_samples(search, rule, relaxed.shares)
        if with_plans:
            round_shares(search, guess)
            polish(search, guess)
        hardest = np.argsort(rule.totals(guess.shares), kind="stable")[: 2 * rule.failures + 10]
        region.rows.append(quantile_row(search, rule, guess.cut.slope, hardest))
        relaxed = relax(search, region, guess.shares, is_whole=True)
    return region, relaxed


def relax_likely_samples(search: Search, rule: SampleRule, shares: np.ndarray) -> Relaxed:
    """Guess which samples to give up, and relax the problem of covering the rest. Its bound holds only for those.

    The guess is the hardest samples for a plan that covers, on average, the samples ranked near the critical one.
    """
    reach = rule.failures // 2
    for _ in range(2):
        ranked = np.argsort(rule.totals(shares), kind="stable")
        near = ranked[rule.failures - reach : rule.failures + reach + 1]
        shares = relax(search, Region(rows=[sample_row(rule, near)]), shares).shares
    ranked = np.argsort(rule.totals(shares), kind="stable")
    possible = rule.totals(search.problem.allowed)[ranked] >= -rule.tolerance
    return relax(search, CoveredSamples(rule, ranked[possible][rule.failures - rule.width :]), shares)


def polish(search: Search, relaxed: Relaxed) -> None:
    """A short look among the flips, which is cheap enough to take even when the gap is already proven."""
    for _ in range(3):
        if not search.cost - relaxed.bound > 0.2 * search.allowance(relaxed.bound):
            return
        plan = search_flips(search, relaxed, search.cost, _POLISH_STEPS, by_kind=True).plan
        if plan is None or search.has_seen(plan):
            return
        search.offer(plan)


def _is_too_lax(search: Search, region: Region, relaxed: Relaxed) -> bool:
    """Whether the region's rows hide enough of the true shortfall to matter."""
    hidden = -search.problem.rule.margin(relaxed.shares) - max(region.shortfall(relaxed.shares), 0.0)
    price = relaxed.coverage_price or search.typical_price
    return hidden * price > max(
        0.3 * search.allowance(relaxed.bound), 0.1 * min(search.cost - relaxed.bound, 0.01 * abs(relaxed.bound))
    )


def _close(search: Search, region: Region, relaxed: Relaxed, budget: Budget) -> float:
    """Try to prove that the region has no plan under the cutoff. Returns the bound reached."""
    bound = relaxed.bound
    for by_kind in (True, False):
        for _ in range(_MOST_FLIP_ROUNDS):
            search.checkpoint("trying swaps")
            outcome = search_flips(search, relaxed, search.cutoff, _PROOF_STEPS, by_kind=by_kind)
            bound = max(bound, outcome.bound)
            if outcome.plan is None or search.has_seen(outcome.plan):
                break
            search.offer(outcome.plan)
            if bound >= search.cutoff:
                break
        if bound >= search.cutoff:
            return bound
    cutoff = search.cutoff
    farmers = candidates(search, relaxed, cutoff)
    is_sampled = isinstance(search.problem.rule, SampleRule)
    if len(farmers) > (_MOST_BRANCHED_CELLS // search.problem.samples if is_sampled else _MOST_BRANCHED_FARMERS):
        return bound
    branched = branch(search, base_plan(search, relaxed), farmers, region.rows, budget, with_flows=False)
    return max(bound, min(branched, cutoff))
