"""What the manufacturer learns in a season. She sees who took which contract, and what was delivered."""

import numpy as np

from ..solvers.farm.beliefs import DELIVERY_CLASSES, delivery_chances, delivery_class, update
from ..solvers.farm.farms import Contracts
from .forecast import Forecast


def learn(forecast: Forecast, selected: np.ndarray, contract: np.ndarray, delivered_t: np.ndarray) -> np.ndarray:
    """Her new beliefs, (farmers, types). Of a farmer who was offered nothing she learns nothing."""
    responses, population = forecast.responses, forecast.view.population
    noise, beliefs = forecast.view.scenario.manufacturer.learning_noise, forecast.beliefs.copy()

    kind = population.kind[selected]
    possible_choices = np.isfinite(responses.contracts.price).sum(axis=1)[kind, None]
    as_expected = responses.choice[kind] == contract[selected, None]
    beliefs[selected] = update(beliefs[selected], as_expected, possible_choices, noise)

    signed, menu_size = contract > 0, responses.contracts.price.shape[1]
    pairs, pair_of = np.unique(population.kind[signed] * menu_size + contract[signed], return_inverse=True)
    contracts = Contracts(*(values.ravel()[pairs] for values in responses.contracts))
    chances = delivery_chances(responses.farms, pairs // menu_size, contracts, responses.chances)
    seen = delivery_class(delivered_t[signed] / (contracts.quantity[pair_of] * population.area_ha[signed]))
    beliefs[signed] = update(beliefs[signed], chances[pair_of, :, seen], DELIVERY_CLASSES, noise)
    return beliefs
