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
_GLANCE_STEPS = 100_000
_PROOF_STEPS = 3_000_000
_MOST_FLIP_ROUNDS = 60
_MOST_BRANCHED_FARMERS = 1_500
_MOST_BRANCHED_CELLS = 20_000  # farmers times samples, under the samples rule
_MOST_FLOWS = 250_000


def solve(search: Search) -> Search:
    """The method "auto": the best route for the problem's shape."""
    problem = search.problem
    flows = problem.farmers * problem.plants * problem.samples
    # With many plants and few samples the cost has sharp edges in many directions, and each cut shows only one.
    if (
        problem.plants >= max(8, 2 * problem.samples)
        and problem.farmers <= 20 * problem.plants
        and flows <= _MOST_FLOWS
    ):
        _solve_with_flows(search)
    if not search.is_proven:
        decompose(search)
    return search


def decompose(search: Search) -> None:
    """Work on the problem until the gap is proven or the work runs out, the region with the lowest bound first."""
    region, relaxed = relax_whole(search, with_plans=True)
    budget, tickets = Budget(), itertools.count()
    waiting = [(relaxed.bound, next(tickets), region, relaxed)]
    settled = math.inf  # the least bound among the regions that are done with
    for visited in itertools.count():
        search.raise_bound(min(settled, waiting[0][0]) if waiting else settled)
        if not waiting or waiting[0][0] == math.inf or (visited and waiting[0][0] >= search.cutoff):
            return
        bound, _, region, relaxed = heapq.heappop(waiting)
        round_shares(search, relaxed)
        _polish(search, relaxed)
        halves = []
        if bound < search.cutoff and visited < _MOST_REGIONS and _is_too_lax(search, region, relaxed):
            bound = max(bound, _prove_by_flips(search, relaxed, _GLANCE_STEPS))
            halves = region.split(relaxed.shares) if bound < search.cutoff else []
        for half in halves:
            half.rows = list(region.rows)
            tighter = relax(search, half, relaxed.shares)
            heapq.heappush(waiting, (max(bound, tighter.bound), next(tickets), half, tighter))
        if not halves:
            settled = min(settled, _close(search, region, relaxed, bound, budget))


def relax_whole(search: Search, *, with_plans: bool = False) -> tuple[Region, Relaxed]:
    """The relaxation of the whole problem, which also raises the search's bound."""
    rule, region = search.problem.rule, whole_region(search)
    relaxed = relax(search, region, is_whole=True, on_stop=round_shares)
    if isinstance(rule, SampleRule) and rule.failures and not rule.holds(relaxed.shares):
        if with_plans:
            round_shares(search, relaxed)
        guess = relax_likely_samples(search, rule, relaxed.shares)
        if with_plans:
            round_shares(search, guess)
            _polish(search, guess)
        hardest = np.argsort(rule.totals(guess.shares), kind="stable")[: 2 * rule.failures + 10]
        region.rows.append(quantile_row(search, rule, guess.cut.slope, hardest))
        relaxed = relax(search, region, guess.shares, is_whole=True)
    return region, relaxed


def relax_near(search: Search, selected: np.ndarray) -> Relaxed:
    """The relaxation with the coverage constraint linearised at one plan. It gives prices, but no bound."""
    return relax(search, whole_region(search).around(selected), selected.astype(float))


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


def _solve_with_flows(search: Search) -> None:
    """State every shipment in one programme."""
    problem = search.problem
    rows = whole_region(search).new_rows(problem.allowed)
    branch(search, problem.required, np.flatnonzero(search.free), rows, Budget(), with_flows=True)


def _polish(search: Search, relaxed: Relaxed) -> None:
    """A short look among the flips, which is cheap enough to take even when the gap is already proven."""
    for _ in range(3):
        if not search.cost - relaxed.bound > 0.2 * search.allowance(relaxed.bound):
            return
        plan = search_flips(search, relaxed, search.cost, _GLANCE_STEPS, by_kind=True).plan
        if plan is None or search.has_seen(plan):
            return
        search.offer(plan)


def _is_too_lax(search: Search, region: Region, relaxed: Relaxed) -> bool:
    """Whether the region's rows hide enough of the true shortfall to matter."""
    hidden = -search.problem.rule.margin(relaxed.shares) - max(region.shortfall(relaxed.shares), 0.0)
    still_open = min(search.cost - relaxed.bound, 0.01 * abs(relaxed.bound))
    price = relaxed.coverage_price or search.typical_price
    return hidden * price > max(0.3 * search.allowance(relaxed.bound), 0.1 * still_open)


def _close(search: Search, region: Region, relaxed: Relaxed, bound: float, budget: Budget) -> float:
    """Try to prove that the region has no plan under the cutoff. Returns the bound reached."""
    if bound < search.cutoff:
        bound = max(bound, _prove_by_flips(search, relaxed, _PROOF_STEPS))
    cutoff, problem = search.cutoff, search.problem
    if bound >= cutoff:
        return bound
    farmers = candidates(search, relaxed, cutoff)
    is_sampled = isinstance(problem.rule, SampleRule)
    if len(farmers) > (_MOST_BRANCHED_CELLS // problem.samples if is_sampled else _MOST_BRANCHED_FARMERS):
        return bound
    branched = branch(search, base_plan(search, relaxed), farmers, region.rows, budget, with_flows=False)
    return max(bound, min(branched, cutoff))


def _prove_by_flips(search: Search, relaxed: Relaxed, steps: int) -> float:
    """Price each plan that the cuts rate under the cutoff, until there is none. Returns the bound reached."""
    bound = relaxed.bound
    for by_kind in (True, False):
        for _ in range(_MOST_FLIP_ROUNDS):
            if bound >= search.cutoff:
                return bound
            search.checkpoint("trying swaps")
            outcome = search_flips(search, relaxed, search.cutoff, steps, by_kind=by_kind)
            bound = max(bound, outcome.bound)
            if outcome.plan is None or not search.cut_off(outcome.plan):
                break
    return bound
