"""The terms that all contracts share, and what they come to for each kind of farm."""

from typing import NamedTuple

import numpy as np

from ..compiling import formula
from .farms import Contracts, Farms
from .settlement import Amount, Market, Terms, settle
from .side_selling import Enforcement


class Dealing(NamedTuple):
    """Money is per hectare. Arrays are (kinds,) unless stated."""

    upside_share: float
    downside_share: float
    bonus_per_t: float
    reject_discount: float
    advance: float
    interest: float
    yield_gain: float
    cover: float
    manufacturer_share: float
    premium: np.ndarray
    reject_share: np.ndarray
    bonus_share: np.ndarray
    failure_chance: np.ndarray
    spot_prices: np.ndarray
    """(districts, a few): equally likely."""
    counts_on_spot: bool
    """He weighs his own sales at each season's spot price, and not at the farm's ``excess_price``."""
    enforcement: Enforcement


class Deals(NamedTuple):
    """Contracts as farmers act on them, per hectare, in arrays of one shape."""

    price: np.ndarray
    quantity: np.ndarray
    felt_price: np.ndarray
    """What a tonne brought to the gate earns on average. He irrigates for this, before the market is known."""
    worth: np.ndarray
    """The expected profit that honouring it adds."""


@formula
def terms_of(dealing: Dealing, kind: Amount, price: Amount, quantity_t_ha: Amount, area_ha: Amount) -> Terms:
    """The whole terms of a contract on this area."""
    signed_ha = (quantity_t_ha > 0) * area_ha
    return Terms(
        price,
        quantity_t_ha * area_ha,
        dealing.upside_share,
        dealing.downside_share,
        dealing.bonus_per_t,
        dealing.advance * signed_ha,
        dealing.interest,
        dealing.cover * signed_ha,
        dealing.premium[kind] * signed_ha,
        dealing.manufacturer_share,
    )


@formula
def market_of(
    dealing: Dealing, kind: Amount, spot_price: Amount, reject_factor: Amount, bonus_factor: Amount, payout: Amount
) -> Market:
    """What a kind of farm meets at harvest, in a season with these factors on its usual quality."""
    reject_share = np.minimum(dealing.reject_share[kind] * reject_factor, 1.0)
    bonus_share = np.minimum(dealing.bonus_share[kind] * bonus_factor, 1.0)
    return Market(spot_price, reject_share, dealing.reject_discount, bonus_share, payout)


@formula
def lift(dealing: Dealing, quantity: Amount) -> Amount:
    """The factor on his yield from the inputs that come with a contract."""
    return 1 + dealing.yield_gain * (quantity > 0)


def felt_prices(farms: Farms, dealing: Dealing, kind: np.ndarray, contracts: Contracts) -> np.ndarray:
    """``Deals.felt_price``. ``kind`` broadcasts against the contracts."""
    if not (dealing.upside_share or dealing.downside_share or dealing.bonus_per_t or dealing.reject_share.any()):
        return contracts.price
    terms, total = terms_of(dealing, kind, contracts.price, contracts.quantity, 1.0), np.zeros(contracts.price.shape)
    for spot_price in dealing.spot_prices.T:
        tonne = settle(terms, market_of(dealing, kind, spot_price[farms.district[kind]], 1.0, 1.0, 0.0), 1.0, 1.0)
        total += tonne.payment + farms.excess_price[kind] * tonne.market_tonnes
    return total / dealing.spot_prices.shape[1]
