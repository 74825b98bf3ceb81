"""Weighted sums of a (draws, groups) table. It is single precision, which NumPy is slow to sum in double."""

import numpy as np

from ..compiling import kernel


def over_groups(table: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(draws,) ``table @ weights``."""
    sums = np.zeros(len(table))
    _over_groups(table, weights, sums)
    return sums


def over_draws(weights: np.ndarray, table: np.ndarray) -> np.ndarray:
    """(groups,) ``weights @ table``."""
    sums = np.zeros(table.shape[1])
    _over_draws(table, weights, sums)
    return sums


@kernel(fastmath={"reassoc", "nsz"}, no_cfunc_wrapper=True, _nrt=False)
def _over_groups(table: np.ndarray, weights: np.ndarray, sums: np.ndarray) -> None:
    for draw in range(len(sums)):
        total = 0.0
        for group in range(len(weights)):
            total += table[draw, group] * weights[group]
        sums[draw] = total


@kernel(no_cfunc_wrapper=True, _nrt=False)
def _over_draws(table: np.ndarray, weights: np.ndarray, sums: np.ndarray) -> None:
    for draw in range(len(weights)):
        weight = weights[draw]
        for group in range(len(sums) if weight else 0):
            sums[group] += weight * table[draw, group]
