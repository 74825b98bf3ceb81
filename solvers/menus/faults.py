"""Checks a design against (23)-(28) from scratch, and says what stands in the way when none is feasible."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .problem import Design, MenuProblem


@dataclass(frozen=True)
class Audit:
    """The slack in each family of constraints, over the selected farmers. Infinite where there is no constraint."""

    rationality_per_ha: float
    """(27): the least that any type earns above his minimum."""
    incentive_per_ha: float
    """(28): the least by which any type prefers his own contract to a different one."""
    coverage_t: float
    """(23)-(25)"""
    constraints: int
    """How many of (27) and (28) were checked."""
    holds: bool


@dataclass(frozen=True)
class Obstacle:
    """A constraint that keeps supply short. Profits are per hectare."""

    constraint: Literal["individual-rationality", "incentive-compatibility", "coverage"]
    cause: Literal["alone", "shared", "limits-supply"] | None = None
    """No contract at all meets it; the nearest menu breaks it; or it holds, but keeps the type's contract small."""
    kind: int = -1
    type_: int = -1
    profit: float = np.nan
    needed: float = np.nan
    """The type's minimum, or what he would earn on the contract meant for ``other_type``."""
    other_type: int = -1


def audit(problem: MenuProblem, quantity: np.ndarray, selected: np.ndarray) -> Audit:
    """Work out the profits of exactly these contracts (menus, types), and test every constraint on them."""
    grid, chains = problem.tabulate(quantity), np.broadcast_to(np.arange(quantity.shape[1]), quantity.shape)
    kinds = np.unique(problem.kind[selected])
    profits, offered = problem.profits(grid, chains)[kinds], quantity[problem.menu[kinds]]
    own = np.einsum("ikk->ik", profits)
    preference = (own[..., None] - profits)[offered[:, :, None] != offered[:, None, :]]
    design, steps = Design.of(problem, grid, chains, selected), np.diff(quantity, axis=1)
    in_order = (steps >= 0).all() and (steps > 0).sum(axis=1).max() < problem.max_contracts
    return Audit(
        rationality_per_ha=float((own - problem.min_profit[kinds]).min(initial=np.inf)),
        incentive_per_ha=float(preference.min(initial=np.inf)),
        coverage_t=design.spare_t,
        constraints=profits.size,
        holds=bool(in_order and design.feasible),
    )


def obstacle(problem: MenuProblem, nearest: Design) -> Obstacle:
    """Why the nearest design is not feasible: the constraint that loses the most supply."""
    grid, area = nearest.grid, problem.by_kind(problem.area_ha, ~problem.exclude)
    most = grid.supply.max(axis=2)
    unserved = ~problem.served(grid, nearest.chains) & (area > 0)
    kept = unserved & (problem.by_kind(problem.area_ha, problem.keep) > 0)
    if kept.any():
        return _why_unserved(problem, nearest, int(kept.argmax()))
    if problem.spare_t(area @ most @ problem.probability, np.zeros(())) < 0:
        return Obstacle("coverage")
    supply = np.take_along_axis(grid.supply, nearest.chains[problem.menu][..., None], axis=2)[..., 0]
    lost = area[:, None] * problem.probability * (most - supply * ~unserved[:, None])
    if lost[unserved].sum() > lost[~unserved].sum():
        return _why_unserved(problem, nearest, int((lost.sum(axis=1) * unserved).argmax()))
    if lost.sum() < -nearest.spare_t:
        return Obstacle("coverage")
    kind, type_ = map(int, np.unravel_index((lost * ~unserved[:, None]).argmax(), lost.shape))
    profit, minimum = grid.profit[kind, type_, grid.supply[kind, type_].argmax()], problem.min_profit[kind, type_]
    constraint = "individual-rationality" if profit < minimum else "incentive-compatibility"
    return Obstacle(constraint, "limits-supply", kind, type_, float(profit), float(minimum))


def _why_unserved(problem: MenuProblem, nearest: Design, kind: int) -> Obstacle:
    minimum, best = problem.min_profit[kind], nearest.grid.profit[kind].max(axis=1)
    profits = problem.profits(nearest.grid, nearest.chains)[kind]
    own = np.diagonal(profits)
    if (own < problem.least_profit[kind]).any():
        cause, profit = ("alone", best) if (best < problem.least_profit[kind]).any() else ("shared", own)
        type_ = int((minimum - profit).argmax())
        return Obstacle("individual-rationality", cause, kind, type_, float(profit[type_]), float(minimum[type_]))
    chain = nearest.chains[problem.menu[kind]]
    envy = np.where(chain[:, None] != chain, profits - own[:, None], -np.inf)
    type_, other = map(int, np.unravel_index(envy.argmax(), envy.shape))
    return Obstacle(
        "incentive-compatibility", "shared", kind, type_, float(own[type_]), float(profits[type_, other]), other
    )
