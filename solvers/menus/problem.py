"""The menu design problem (M^cont), equations (22)-(28), for several menus at once.

Choose farmers Y, and for each menu quantities q_1 <= ... <= q_K on its price curve, to minimise expected payments,
subject to coverage, (23)-(25). For every selected farmer, each type k must earn his minimum on contract k, (27), and no
more on any other, (28). A menu *serves* a kind of farm if (27) and (28) hold for all its types.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

PREFERENCE = 1e-6
"""The share of his profit by which a type must prefer his own contract, so that no tie decides his choice."""
ROUNDING = 1e-9


@dataclass(frozen=True)
class Grid:
    """Contracts on every menu's curve, and what each kind and type can expect from them, per hectare."""

    quantity: np.ndarray
    """(menus, contracts), rising."""
    price: np.ndarray
    profit: np.ndarray
    """(kinds, types, contracts): U in (32)."""
    supply: np.ndarray
    """(33)"""
    supply_square: np.ndarray
    """(34)"""
    payment: np.ndarray
    """(35): what he costs her."""


@dataclass(frozen=True)
class Moments:
    """Expectations over weather and types, in arrays of one shape."""

    payment: np.ndarray
    mean: np.ndarray
    variance: np.ndarray


@dataclass(frozen=True)
class MenuProblem:
    """Every menu has at least one kind of farm."""

    tabulate: Callable[[np.ndarray], Grid]
    """Works out the ``Grid`` of any quantities (menus, contracts)."""
    quantity_range: np.ndarray
    """(menus, 2): the smallest and largest contract allowed."""
    landmarks: np.ndarray
    """(menus, any number): quantities that the search should not step over."""
    max_contracts: int
    probability: np.ndarray
    """(types,)"""
    menu: np.ndarray
    """(kinds,): which menu each is offered."""
    min_profit: np.ndarray
    """(kinds, types)"""
    kind: np.ndarray
    """(farmers,), like the next four."""
    area_ha: np.ndarray
    fixed_cost: np.ndarray
    keep: np.ndarray
    exclude: np.ndarray
    demand_mean: float
    demand_sd: float
    coverage: float

    @cached_property
    def members(self) -> list[np.ndarray]:
        """The kinds of each menu."""
        return [np.flatnonzero(self.menu == menu) for menu in range(len(self.quantity_range))]

    @cached_property
    def safety_factor(self) -> float:
        """z in (23)."""
        return float(ndtri(self.coverage))

    @cached_property
    def least_profit(self) -> np.ndarray:
        """``min_profit``, less rounding error."""
        return self.min_profit - ROUNDING * np.abs(self.min_profit)

    def even_quantities(self, count: int) -> np.ndarray:
        """Equal steps over each menu's range, (menus, count)."""
        return np.linspace(self.quantity_range[:, 0], self.quantity_range[:, 1], count, axis=1)

    def spare_t(self, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """By how much a total supply with these moments exceeds what (23)-(25) ask."""
        return mean - self.demand_mean - self.safety_factor * np.sqrt(self.demand_sd**2 + variance)

    def by_kind(self, values: np.ndarray, farmers: np.ndarray) -> np.ndarray:
        """The sums (kinds,) of ``values`` over the masked ``farmers``."""
        return np.bincount(self.kind[farmers], values[farmers], len(self.menu))

    def moments(self, grid: Grid, menu: int, chains: np.ndarray) -> Moments:
        """(33)-(36) per hectare, (chains, the menu's kinds), if type k takes contract ``chains[:, k]``."""
        cells = self.members[menu][:, None], np.arange(chains.shape[1]), chains[:, None, :]
        supply = grid.supply[cells]
        mean = supply @ self.probability
        variance = np.maximum(grid.supply_square[cells] @ self.probability - mean**2, 0.0)
        return Moments(grid.payment[cells] @ self.probability, mean, variance)

    def kind_moments(self, grid: Grid, chains: np.ndarray) -> Moments:
        """The same for every kind, (kinds,), given one chain for each menu."""
        values = np.empty((3, len(self.menu)))
        for menu, kinds in enumerate(self.members):
            own = self.moments(grid, menu, chains[menu, None])
            values[:, kinds] = own.payment[0], own.mean[0], own.variance[0]
        return Moments(*values)

    def farmer_moments(self, grid: Grid, chains: np.ndarray) -> Moments:
        """The same for whole farms, (farmers,), with fixed costs in the payment."""
        per_ha, kind, area = self.kind_moments(grid, chains), self.kind, self.area_ha
        return Moments(
            area * per_ha.payment[kind] + self.fixed_cost, area * per_ha.mean[kind], area**2 * per_ha.variance[kind]
        )

    def profits(self, grid: Grid, chains: np.ndarray) -> np.ndarray:
        """U(l|k), (kinds, types k, contracts l)."""
        return np.take_along_axis(grid.profit, chains[self.menu][:, None, :], axis=2)

    def served(self, grid: Grid, chains: np.ndarray) -> np.ndarray:
        """Which kinds meet (27) and (28), (kinds,)."""
        profits, quantity = self.profits(grid, chains), np.take_along_axis(grid.quantity, chains, axis=1)[self.menu]
        own = np.einsum("ikk->ik", profits)[..., None]
        is_same = quantity[:, :, None] == quantity[:, None, :]
        is_content = is_same | (own - PREFERENCE * np.abs(own) >= profits)
        return (own[..., 0] >= self.least_profit).all(axis=1) & is_content.all(axis=(1, 2))


@dataclass(frozen=True)
class Design:
    """Menus and farmers. If it is not ``feasible``, it is the one that came nearest to covering demand."""

    grid: Grid
    chains: np.ndarray
    """(menus, types): each type's contract, as a position in the grid."""
    selected: np.ndarray
    """(farmers,)"""
    cost: float
    """(22), with any fixed costs."""
    spare_t: float
    feasible: bool

    @classmethod
    def of(cls, problem: MenuProblem, grid: Grid, chains: np.ndarray, selected: np.ndarray) -> "Design":
        """Work out what these menus and farmers cost, and whether they meet every constraint."""
        farms = problem.farmer_moments(grid, chains)
        spare_t = float(problem.spare_t(farms.mean[selected].sum(), farms.variance[selected].sum()))
        is_served = problem.served(grid, chains)[problem.kind[selected]].all()
        feasible = bool(is_served and spare_t >= -ROUNDING * problem.demand_mean)
        return cls(grid, chains, selected, float(farms.payment[selected].sum()), spare_t, feasible)

    @property
    def quantity(self) -> np.ndarray:
        """(menus, types)"""
        return np.take_along_axis(self.grid.quantity, self.chains, axis=1)

    @property
    def price(self) -> np.ndarray:
        """(menus, types)"""
        return np.take_along_axis(self.grid.price, self.chains, axis=1)
