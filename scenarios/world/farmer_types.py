"""Farmers' private types (Appendix D.2).

Each farmer has a standard normal score, correlated within his region, and his type is the nearest of
``types.offsets``. The paper writes these probabilities with the inverse of the normal cdf; it means the cdf.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from ..spec.scenario import Scenario
from ..spec.schema import TypeKeys
from .population import Population
from .streams import Streams


def alpha_levels(scenario: Scenario, population: Population) -> np.ndarray:
    """Yield with ideal water in t/ha, (kinds, types)."""
    return type_levels(scenario.types, population.kinds.alpha_mean, population.kinds.alpha_sd)


def type_levels(keys: TypeKeys, alpha_mean: np.ndarray, alpha_sd: np.ndarray) -> np.ndarray:
    """The same, (farms, types), for any farms."""
    return np.maximum(alpha_mean[:, None] + keys.spread * alpha_sd[:, None] * keys.offsets, 0.0)


def prior(scenario: Scenario) -> np.ndarray:
    """The probability of each type, (types,)."""
    return np.diff(ndtr(prior_cuts(scenario.types)), prepend=0.0, append=1.0)


def score_cuts(beliefs: np.ndarray) -> np.ndarray:
    """The scores that divide the types, (farmers, types - 1), so that they have the probabilities ``beliefs``."""
    return ndtri(np.minimum(np.cumsum(beliefs[:, :-1], axis=1), 1.0))


def draw_scores(streams: Streams, region: np.ndarray, regions: int, correlation: float, samples: int) -> np.ndarray:
    """Type scores, (samples, farmers)."""
    scores = streams.open("types").standard_normal((samples, len(region)))
    if correlation > 0:
        scores *= np.sqrt(1 - correlation)
        scores += (np.sqrt(correlation) * streams.open("regional types").standard_normal((samples, regions)))[:, region]
    return scores


def draw_types(scenario: Scenario, population: Population) -> np.ndarray:
    """The true types of this replication, (farmers,), as positions in ``types.offsets``."""
    regions = len(scenario.tables.regions)
    scores = draw_scores(Streams.of(scenario), population.region, regions, scenario.types.correlation, 1)
    return np.searchsorted(prior_cuts(scenario.types), scores[0])


def prior_cuts(keys: TypeKeys) -> np.ndarray:
    """The scores that divide the types before anything is observed, (types - 1,)."""
    offsets = np.array(keys.offsets)
    return (offsets[:-1] + offsets[1:]) / 2
