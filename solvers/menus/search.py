"""Solves the menu design problem (22)-(28). It is not convex, so the search is global first and local last:

1. Lay a grid over all the quantities at which some type earns his minimum.
2. Start from the Lagrangean relaxation of coverage.
3. Alternate between menus and farmers, as in section 5.
4. Alternation stops where coverage binds. Where one farmer matters, add, drop or swap one and design again.
5. Refine the grid around the contracts of the best design, and of its closest rivals.

The answer is checked, but not proven best.
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice, product

import numpy as np

from .grids import even_step, first_grid, zoom
from .pricing import Pricing
from .problem import Design, Grid, MenuProblem
from .steps import MenuStep, Tangent, best_farmers

_ZOOMS, _EXTRA_ZOOMS, _WORTH_AN_EXTRA_ZOOM = 4, 4, 2e-4
_ALTERNATIONS = 8
_GAIN = 1e-6
_TWINS, _TWINS_COST = 0.01, 5e-5
_TRIALS, _RIVALS, _MOST_FARMERS_MOVED_SINGLY = 400, 3, 200
_CLOSE_COST, _CLOSE_SUPPLY = 0.005, 0.015
"""About the most that a finer grid can gain."""


def is_feasible(problem: MenuProblem) -> bool:
    """Whether ``design_menus`` would find a feasible design, in a fraction of its time."""
    pricing = Pricing(problem, first_grid(problem))
    safest = pricing.safest()
    return safest.feasible or _rescue(problem, safest, pricing.ceiling).feasible


def design_menus(problem: MenuProblem, progress: Callable[[str], None] = lambda _: None) -> Design:
    """The cheapest design found, or the nearest to feasible."""
    progress("Designing menus: tabulating farmers' profits")
    pricing = Pricing(problem, first_grid(problem))
    safest = pricing.safest()
    if not safest.feasible:
        rescued = _rescue(problem, pricing.fill_idle(safest), pricing.ceiling)
        return rescued if rescued.feasible else safest
    progress("Designing menus: searching the grid")
    starts, tonne_value = pricing.starts(safest)
    best = min((_alternate(problem, start, tonne_value) for start in starts[:2]), key=lambda design: design.cost)
    best, tried = _move_farmers(problem, best, tonne_value)
    rivals = _rivals(problem, best, tried, tonne_value)
    progress("Designing menus: refining the contracts")
    best = _refine(problem, pricing.fill_idle(best), tonne_value)
    for rival in rivals:
        if rival.cost < best.cost * (1 + _CLOSE_COST):
            rival = _refine(problem, pricing.fill_idle(rival), tonne_value)
            best = rival if _is_better(rival, best) else best
    return _merge_twins(problem, best)


def _size(problem: MenuProblem) -> int:
    """Roughly the work of one trial. A larger problem gets fewer trials, and needs fewer."""
    return max(len(problem.members), len(problem.menu) // 2)


def _is_better(design: Design, than: Design) -> bool:
    """Feasible beats infeasible. Then the cheaper wins, or the nearer to covering demand."""
    if design.feasible and than.feasible:
        return design.cost < than.cost - _GAIN * abs(than.cost)
    return design.feasible or (not than.feasible and than.spare_t < design.spare_t < 0)


def _is_close(problem: MenuProblem, design: Design) -> bool:
    """Whether it covers demand, or might on a finer grid."""
    return design.feasible or 0 < -design.spare_t <= _CLOSE_SUPPLY * problem.demand_mean


def _rescue(problem: MenuProblem, nearest: Design, tonne_value: float) -> Design:
    """Try a near miss on finer grids."""
    return _refine(problem, nearest, tonne_value) if _is_close(problem, nearest) else nearest


def _alternate(problem: MenuProblem, design: Design, tonne_value: float) -> Design:
    """Solve (M_Y) and (M_q) in turn, until neither gains."""
    for _ in range(_ALTERNATIONS):
        new_menus = MenuStep(problem, design, tonne_value).best_menus(design.selected)
        if new_menus is None or not _is_better(new_menus, design):
            break
        new_farmers = best_farmers(problem, design.grid, new_menus.chains)
        design = new_farmers if _is_better(new_farmers, new_menus) else new_menus
    return design


def _refine(problem: MenuProblem, design: Design, tonne_value: float) -> Design:
    """Zoom in. While that gains much, the design is still travelling along a ridge, so the step stays as it is."""
    step, extra = even_step(design.grid), _EXTRA_ZOOMS
    for _ in range(_ZOOMS):
        while True:
            start, finer_step = zoom(problem, design, step)
            design = _alternate(problem, start, tonne_value)
            if not extra or design.cost >= start.cost * (1 - _WORTH_AN_EXTRA_ZOOM):
                break
            extra -= 1
        step = finer_step
    return design


def _merge_twins(problem: MenuProblem, design: Design) -> Design:
    """Pool contracts that differ by a hair, where that is feasible and all but free."""
    budget = design.cost + _TWINS_COST * abs(design.cost)
    for menu, type_ in np.ndindex(len(design.chains), design.chains.shape[1] - 1):
        lower, upper = design.quantity[menu, type_ : type_ + 2]
        for kept in design.chains[menu, [type_ + 1, type_]] if 0 < upper - lower < _TWINS * upper else ():
            chains = design.chains.copy()
            chains[menu, np.isin(design.quantity[menu], (lower, upper))] = kept
            merged = Design.of(problem, design.grid, chains, design.selected)
            if merged.feasible and merged.cost <= budget:
                design = merged
                break
    return design


def _move_farmers(problem: MenuProblem, design: Design, tonne_value: float) -> tuple[Design, list[Design]]:
    """Design afresh for other selections while one is cheaper and the trials last. Returns the best, and the rest."""
    trials = _TRIALS // _size(problem) if design.selected.sum() <= _MOST_FARMERS_MOVED_SINGLY else 0
    tried: dict[bytes, Design] = {}
    while trials > 0:
        step, best = MenuStep(problem, design, tonne_value), design
        for selected in islice(_other_selections(problem, design, tonne_value), trials // 2 + 1):
            trials -= 1
            if (other := step.best_menus(selected)) and _is_close(problem, other):
                tried[selected.tobytes()] = other
                best = other if _is_better(other, best) else best
        if best is design:
            break
        design = _alternate(problem, best, tonne_value)
    tried.pop(design.selected.tobytes(), None)
    return design, list(tried.values())


def _rivals(problem: MenuProblem, best: Design, tried: list[Design], tonne_value: float) -> list[Design]:
    """Designs that a finer grid might put ahead: other poolings, other farmers, and near misses of coverage."""
    count = _RIVALS // _size(problem)
    poolings = list(MenuStep(problem, best, tonne_value).other_poolings()) if count else []
    families = poolings, [rival for rival in tried if rival.feasible], [rival for rival in tried if not rival.feasible]
    return [rival for family in families for rival in sorted(family, key=lambda rival: rival.cost)[:count]]


def _other_selections(problem: MenuProblem, design: Design, tonne_value: float) -> Iterator[np.ndarray]:
    """All selections if they are few, or else the neighbours of this one. Those that cannot win are left out."""
    free = np.flatnonzero(~problem.keep & ~problem.exclude)
    traits = np.column_stack([problem.kind, problem.area_ha, problem.fixed_cost])[free]
    _, first, group, sizes = np.unique(traits, axis=0, return_index=True, return_inverse=True, return_counts=True)
    rank = np.empty(len(free), np.int64)
    rank[np.argsort(group, kind="stable")] = np.arange(len(free)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    if math.prod((sizes + 1).tolist()) <= _TRIALS // 4:
        choices = map(np.array, product(*map(range, sizes + 1)))
    else:
        net_cost = Tangent.at(problem, design, tonne_value).net_cost(problem.farmer_moments(design.grid, design.chains))
        choices = _neighbours(np.bincount(group, design.selected[free], len(sizes)), sizes, net_cost[free[first]])
    least_payment, most_supply = _limits(problem, design.grid)
    for counts in choices:
        selected = problem.keep.copy()
        selected[free] = rank < counts[group]
        may_cover = problem.safety_factor < 0 or problem.spare_t(most_supply[selected].sum(), np.zeros(())) >= 0
        if may_cover and least_payment[selected].sum() < design.cost:
            yield selected


def _neighbours(counts: np.ndarray, sizes: np.ndarray, net_cost: np.ndarray) -> Iterator[np.ndarray]:
    """The counts with one or two farmers added or dropped, or one swapped, the most promising first."""
    groups = len(counts)
    signed = [(group, sign) for sign in (1, -1) for group in range(groups) if 0 <= counts[group] + sign <= sizes[group]]
    singles = sorted(signed, key=lambda move: move[1] * net_cost[move[0]])[:_MOST_FARMERS_MOVED_SINGLY]
    pairs = [
        (one, two) for place, one in enumerate(singles) for two in singles[place:] if one[0] != two[0] or one == two
    ]
    pairs.sort(key=lambda pair: sum(sign * net_cost[group] for group, sign in pair))
    for moves in [*((move,) for move in singles), *pairs]:
        moved = counts.copy()
        for group, sign in moves:
            moved[group] += sign
        if (moved >= 0).all() and (moved <= sizes).all():
            yield moved


def _limits(problem: MenuProblem, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Each farmer's least payment and greatest mean supply on any contracts that meet (27)."""
    is_rational = grid.profit >= problem.least_profit[..., None]
    payment = np.where(is_rational, grid.payment, np.inf).min(axis=2)
    supply = np.where(is_rational, grid.supply, 0.0).max(axis=2) @ problem.probability
    least = np.where(np.isfinite(payment).all(axis=1), np.nan_to_num(payment, posinf=0) @ problem.probability, np.inf)
    return problem.area_ha * least[problem.kind] + problem.fixed_cost, problem.area_ha * supply[problem.kind]
