"""A contract's terms, and the one function that settles it. Choice, forecast, design and play all go through it.

The functions take numbers or arrays, from Python or from a kernel. Amounts are for a hectare or a whole farm alike.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiling import formula

Amount = Any
"""A number, or an array of them."""


class Terms(NamedTuple):
    """One farmer's contract. Without one, its quantity, advance, cover and premium are zero."""

    price: Amount
    quantity: Amount
    upside_share: Amount
    downside_share: Amount
    bonus_per_t: Amount
    advance: Amount
    interest: Amount
    cover: Amount
    premium: Amount
    manufacturer_share: Amount
    """Of the premium."""


class Market(NamedTuple):
    """What he meets at harvest."""

    spot_price: Amount
    reject_share: Amount
    reject_discount: Amount
    bonus_share: Amount
    payout_share: Amount
    """Of the insurance cover."""


class Settlement(NamedTuple):
    """Where the tonnes and the money go."""

    delivered: Amount
    rejected: Amount
    payment: Amount
    """With the bonus, and before his debt is deducted."""
    bonus: Amount
    market_tonnes: Amount
    """What he sells at the spot price, with a rejected tonne counted at its discount."""
    advance: Amount
    credit_repaid: Amount
    credit_lost: Amount
    payout: Amount
    his_premium: Amount
    her_premium: Amount
    income: Amount
    """All that he gets, less all that he pays but for the costs of growing."""
    outlay: Amount
    """All that she pays, less what she recovers."""


@formula
def settle(terms: Terms, market: Market, harvest: Amount, brought: Amount) -> Settlement:
    """He brings some tonnes of his harvest to her gate, and sells the rest on the spot market."""
    above = market.spot_price - terms.price
    price = terms.price + terms.upside_share * np.maximum(above, 0.0) + terms.downside_share * np.minimum(above, 0.0)
    rejected = market.reject_share * brought
    delivered = brought - rejected
    bonus = terms.bonus_per_t * market.bonus_share * delivered
    payment = price * delivered + bonus
    debt = (1 + terms.interest) * terms.advance
    repaid = np.minimum(debt, payment)
    payout, her_premium = market.payout_share * terms.cover, terms.manufacturer_share * terms.premium
    his_premium = terms.premium - her_premium
    market_tonnes = harvest - delivered - market.reject_discount * rejected
    from_her = payment + (terms.advance - repaid)
    return Settlement(
        delivered=delivered,
        rejected=rejected,
        payment=payment,
        bonus=bonus,
        market_tonnes=market_tonnes,
        advance=terms.advance,
        credit_repaid=repaid,
        credit_lost=debt - repaid,
        payout=payout,
        his_premium=his_premium,
        her_premium=her_premium,
        income=from_her + market.spot_price * market_tonnes + (payout - his_premium),
        outlay=from_her + her_premium,
    )
