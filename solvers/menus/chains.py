"""Good menus on a grid of quantities, by dynamic programming over the types.

A *chain* gives each type a contract, in rising order, (26). Chains grow one type at a time, and each new contract is
checked against all earlier ones, because the neighbours' constraints (28) do not imply the rest. Among the chains that
end in the same contract, the best is kept at each level of supply. So the result spans the whole trade-off between
cost and supply, with the parts that are not convex.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiling import kernel
from .problem import PREFERENCE


class Stakes(NamedTuple):
    """What one menu's contracts mean to its kinds. Arrays are (kinds, types, contracts) unless stated."""

    profit: np.ndarray
    value: np.ndarray
    """What the contract adds to the objective; infinite where it breaks (27)."""
    load: np.ndarray
    """What it adds to supply."""
    required: np.ndarray
    """(kinds,): the menu must serve these."""
    loss_weight: float
    """1 if every kind served is contracted. Near 0 if a kind with a positive value may be left out."""


class _Chains(NamedTuple):
    contracts: np.ndarray
    """(chains, types so far)"""
    distinct: np.ndarray
    """(chains,)"""
    value: np.ndarray
    """(chains, kinds): infinite for a kind that is no longer served."""
    load: np.ndarray


def good_chains(stakes: Stakes, max_contracts: int, levels: int) -> tuple[np.ndarray, np.ndarray]:
    """Chains (chains, types), and the kinds that each serves (chains, kinds). Each serves at least one."""
    kinds, types, _ = stakes.value.shape
    best_from_here = np.minimum.accumulate(stakes.value[..., ::-1], axis=2)[..., ::-1]
    chains = _Chains(np.zeros((1, 0), np.int64), np.zeros(1, np.int64), np.zeros((1, kinds)), np.zeros((1, kinds)))
    cap = max_contracts if max_contracts < types else 0
    for type_ in range(types):
        hope = stakes.value[:, type_] + best_from_here[:, type_ + 1 :].sum(axis=1)
        parent, contract, distinct, served = _extend(chains, stakes, np.ascontiguousarray(hope.T), cap, levels)
        chains = _Chains(
            np.column_stack([chains.contracts[parent], contract]),
            distinct,
            np.ascontiguousarray(np.where(served, chains.value[parent] + stakes.value[:, type_, contract].T, np.inf)),
            np.ascontiguousarray(chains.load[parent] + stakes.load[:, type_, contract].T),
        )
    return chains.contracts, np.isfinite(chains.value)


@kernel()
def _extend(
    chains: _Chains, stakes: Stakes, hope: np.ndarray, cap: int, levels: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Give the next type each contract in turn. ``hope`` (contracts, kinds) bounds the value still to come."""
    (count, type_), (contracts, kinds) = chains.contracts.shape, hope.shape
    room = contracts * levels * (cap + 1)
    parents, ends, distincts = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room, np.int64)
    served, kept = np.empty((room, kinds), np.bool_), 0
    score, load, distinct = np.empty(count), np.empty(count), np.empty(count, np.int64)
    serves, best = np.empty((count, kinds), np.bool_), np.empty(levels * (cap + 1), np.int64)
    for contract in range(contracts):
        least, most, earlier = math.inf, -math.inf, 0
        while earlier < count and (type_ == 0 or chains.contracts[earlier, type_ - 1] <= contract):
            distinct[earlier] = chains.distinct[earlier] + (
                type_ == 0 or chains.contracts[earlier, type_ - 1] < contract
            )
            score[earlier] = math.inf
            if not cap or distinct[earlier] <= cap:
                score[earlier], load[earlier] = _score(chains, earlier, contract, stakes, hope, serves)
            if score[earlier] < math.inf:
                least, most = min(least, load[earlier]), max(most, load[earlier])
            earlier += 1
        best[:] = -1
        for parent in range(earlier):
            if score[parent] < math.inf:
                level = int((levels - 1) * (load[parent] - least) / (most - least) + 0.5) if most > least else 0
                slot = level + levels * (distinct[parent] if cap else 0)
                if best[slot] < 0 or score[parent] < score[best[slot]]:
                    best[slot] = parent
        for parent in best:
            if parent >= 0:
                parents[kept], ends[kept], distincts[kept] = parent, contract, distinct[parent]
                for kind in range(kinds):
                    served[kept, kind] = serves[parent, kind]
                kept += 1
    return parents[:kept], ends[:kept], distincts[:kept], served[:kept]


@kernel(inline="always")
def _score(
    chains: _Chains, parent: int, contract: int, stakes: Stakes, hope: np.ndarray, serves: np.ndarray
) -> tuple[float, float]:
    """The hoped-for value and the load so far of one longer chain. Marks the kinds that it still serves."""
    type_, score, load, serves_any = chains.contracts.shape[1], 0.0, 0.0, False
    for kind in range(hope.shape[1]):
        value = chains.value[parent, kind] + hope[contract, kind]
        is_served, lower = value < math.inf, type_ - 1
        while is_served and lower >= 0:  # (28), both ways
            other = chains.contracts[parent, lower]
            own, lower_own = stakes.profit[kind, type_, contract], stakes.profit[kind, lower, other]
            is_served = other == contract or (
                own - PREFERENCE * abs(own) >= stakes.profit[kind, type_, other]
                and lower_own - PREFERENCE * abs(lower_own) >= stakes.profit[kind, lower, contract]
            )
            lower -= 1
        serves[parent, kind] = is_served
        if is_served:
            score += min(value, stakes.loss_weight * value)
            load += chains.load[parent, kind] + stakes.load[kind, type_, contract]
            serves_any = True
        elif stakes.required[kind]:
            return math.inf, 0.0
    return (score if serves_any else math.inf), load
