"""Where menu design starts: put a price on a tonne of safe supply, and let each menu choose its contracts and farmers.

This is the Lagrangean relaxation of coverage. It moves menus and farmers together, which alternation cannot do.
"""

from dataclasses import dataclass, replace

import numpy as np

from .problem import Design, Grid, MenuProblem, Moments
from .steps import Holdings, Tangent, best_farmers, search_menu

_PRICELESS = 1e3
_MARKUPS = (0.2, 0.03, 0.005)
_POOL_GROWTH = 150
_HALVINGS = 26


@dataclass(frozen=True)
class _Pool:
    """Chains found for one menu. The other arrays are (chains, the menu's kinds), and zero for a kind not served."""

    chains: np.ndarray
    served: np.ndarray
    kept: Moments
    free: Moments


class Pricing:
    """Collects chains for every menu, and picks among them at any value of a tonne."""

    def __init__(self, problem: MenuProblem, grid: Grid) -> None:
        self._problem, self._grid = problem, grid
        self._kept = Holdings.of(problem, problem.keep)
        self._free = Holdings.of(problem, ~problem.keep & ~problem.exclude)
        self._allowed = Holdings.of(problem, ~problem.exclude)
        self._pools: dict[int, _Pool] = {}
        self.ceiling = _PRICELESS * float(grid.price.max() + (problem.fixed_cost / problem.area_ha).max())
        """A value of a tonne at which only supply counts."""
        self._unserving = np.full((len(problem.members), len(problem.probability)), grid.quantity.shape[1] // 2)

    def safest(self) -> Design:
        """The design that comes nearest to covering demand, whatever it costs."""
        design = Design.of(self._problem, self._grid, self._unserving, ~self._problem.exclude)
        for _ in range(3):
            tangent = Tangent.at(self._problem, design, self.ceiling)
            self._collect(tangent)
            design = self._respond(tangent)
            if design.feasible:
                return design
        return best_farmers(self._problem, self._grid, design.chains)

    def starts(self, safest: Design) -> tuple[list[Design], float]:
        """Feasible designs, cheapest first, and the value of a tonne at which supply just covers demand."""
        problem, design = self._problem, safest
        for markup in _MARKUPS:
            tangent = self._clear(Tangent.at(problem, design, 0.0))
            design = self._respond(tangent)
            self._collect(Tangent.at(problem, design, tangent.tonne_value * (1 + markup)))
        tangent = self._clear(Tangent.at(problem, design, 0.0))
        values = [tangent.tonne_value * (1 + markup) for markup in (0.0, *_MARKUPS)]
        candidates = [self._respond(replace(tangent, tonne_value=value)).chains for value in values]
        designs = [best_farmers(problem, self._grid, chains) for chains in np.unique(candidates, axis=0)]
        feasible = [design for design in (*designs, safest) if design.feasible]
        return sorted(feasible, key=lambda design: design.cost), tangent.tonne_value

    def fill_idle(self, design: Design) -> Design:
        """The design, with each menu that nobody selected is on made to serve as many as it can, cheaply."""
        problem, chains = self._problem, design.chains.copy()
        busy = set(problem.menu[problem.kind[design.selected]].tolist())
        for menu, pool in self._pools.items():
            if menu not in busy:
                area = pool.served @ self._allowed.area[problem.members[menu]]
                price = pool.free.payment.sum(axis=1) / np.maximum(pool.free.mean.sum(axis=1), 1e-12)
                chains[menu] = pool.chains[np.lexsort((price, -area))[0]]
        return Design.of(problem, self._grid, chains, design.selected)

    def _collect(self, tangent: Tangent) -> None:
        problem = self._problem
        for menu, kinds in enumerate(problem.members):
            chains, served = search_menu(problem, self._grid, menu, self._allowed, tangent, self._kept.area > 0)
            if not len(chains):
                continue
            best = np.argsort(self._net_costs(self._pool(menu, chains, served), tangent)[0], kind="stable")
            widest = np.argsort(-(served[best] @ self._allowed.area[kinds]), kind="stable")[:1]
            rows = np.concatenate([best[:_POOL_GROWTH], best[widest]])
            chains, served = chains[rows], served[rows]
            if old := self._pools.get(menu):
                chains, served = np.vstack([old.chains, chains]), np.vstack([old.served, served])
            self._pools[menu] = self._pool(menu, chains, served)

    def _pool(self, menu: int, chains: np.ndarray, served: np.ndarray) -> _Pool:
        per_ha, kinds = self._problem.moments(self._grid, menu, chains), self._problem.members[menu]
        totals = (held.totals(kinds, per_ha) for held in (self._kept, self._free))
        return _Pool(chains, served, *(Moments(*(served * x for x in vars(total).values())) for total in totals))

    @staticmethod
    def _net_costs(pool: _Pool, tangent: Tangent) -> tuple[np.ndarray, np.ndarray]:
        """Each chain's net cost (chains,), and the kinds worth contracting on it (chains, kinds)."""
        free = tangent.net_cost(pool.free)
        return (tangent.net_cost(pool.kept) + np.minimum(free, 0.0)).sum(axis=1), free < 0

    def _choose(self, tangent: Tangent) -> tuple[np.ndarray, np.ndarray, float]:
        """The best chains, the kinds worth contracting, and the tonnes to spare if all of those are."""
        problem, chains = self._problem, self._unserving.copy()
        wanted, mean, variance = np.zeros(len(problem.menu), bool), np.zeros(()), np.zeros(())
        for menu, pool in self._pools.items():
            net_cost, is_worth = self._net_costs(pool, tangent)
            best = int(net_cost.argmin())
            chains[menu], wanted[problem.members[menu]] = pool.chains[best], is_worth[best]
            mean = mean + pool.kept.mean[best].sum() + pool.free.mean[best] @ is_worth[best]
            variance = variance + pool.kept.variance[best].sum() + pool.free.variance[best] @ is_worth[best]
        return chains, wanted, float(problem.spare_t(mean, variance))

    def _respond(self, tangent: Tangent) -> Design:
        problem, (chains, wanted, _) = self._problem, self._choose(tangent)
        return Design.of(problem, self._grid, chains, problem.keep | (wanted[problem.kind] & ~problem.exclude))

    def _clear(self, tangent: Tangent) -> Tangent:
        """The tangent with the lowest value of a tonne that brings enough supply."""
        low, high = self.ceiling / _PRICELESS**2, self.ceiling
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            is_enough = self._choose(replace(tangent, tonne_value=middle))[2] >= 0
            low, high = (low, middle) if is_enough else (middle, high)
        return replace(tangent, tonne_value=float(high))
