"""Bayes' rule on a farmer's type, from his choice of contract and his delivery.

The manufacturer does not see a farm's rain, so a delivery's likelihood averages over the weather. Deliveries are
read in classes: nothing, each twentieth of the contract, and the whole of it. With probability ``noise`` an
observation is taken to be uniformly random, so none can rule a type out.
"""

import numpy as np

from .farms import Contracts, Farms
from .prospects import Chances, supply_by_node

DELIVERY_CLASSES = 22
_LEAST_BELIEF = 1e-12


def update(beliefs: np.ndarray, likelihood: np.ndarray, outcomes: int | np.ndarray, noise: float) -> np.ndarray:
    """The posterior, (farmers, types), after an observation that could have had this many ``outcomes``."""
    posterior = np.maximum(beliefs * ((1 - noise) * likelihood + noise / outcomes), _LEAST_BELIEF * noise)
    return posterior / posterior.sum(axis=1, keepdims=True)


def delivery_class(fraction: np.ndarray) -> np.ndarray:
    """The class of a delivery that is this fraction of the contract."""
    partial = np.ceil(fraction * (DELIVERY_CLASSES - 2))
    return np.where(fraction >= 1 - 1e-9, DELIVERY_CLASSES - 1, partial).astype(np.int64)


def delivery_chances(farms: Farms, kinds: np.ndarray, contracts: Contracts, chances: Chances) -> np.ndarray:
    """The chance of each delivery class, (rows, types, classes), for ``kinds`` (rows,) on ``contracts`` (rows,)."""
    shape = (len(kinds), farms.alpha.shape[1])
    by_type = Contracts(*(np.broadcast_to(values[:, None], shape) for values in contracts))
    result = np.empty((*shape, DELIVERY_CLASSES))
    for rows, supply in supply_by_node(farms, kinds, by_type, chances):
        classes = delivery_class(supply / contracts.quantity[rows, None, None, None])
        cells = np.arange(result[rows].size, step=DELIVERY_CLASSES).reshape(-1, shape[1], 1, 1) + classes
        weights = np.broadcast_to(chances.case_probability[:, None] / supply.shape[-1], supply.shape)
        result[rows] = np.bincount(cells.ravel(), weights.ravel(), result[rows].size).reshape(result[rows].shape)
    return result
