"""The keys of a contract's terms, beyond its price and quantity. Each is off by default."""

from typing import Literal

from .section import Section, key

_HUGE = 1e12


class PriceKeys(Section):
    """How the price paid follows the spot price. Fixed is 0 and 0, a floor is 1 and 0, and equal shares index it."""

    upside_share: float = key(
        0.0, "share", "Of the spot price's excess over the contract's, what he gains.", ge=0, le=1
    )
    downside_share: float = key(0.0, "share", "Of the spot price's shortfall below it, what he loses.", ge=0, le=1)


class QualityKeys(Section):
    """Grading at the gate. The roster's columns of the same names give each farmer his own shares."""

    reject_share: float = key(0.0, "share", "Of the tonnes that he brings, what she rejects.", ge=0, lt=1)
    reject_discount: float = key(0.5, "share", "Rejects sell for this much less than the spot price.", ge=0, le=1)
    bonus_share: float = key(0.0, "share", "Of the tonnes accepted, what earns the bonus.", ge=0, le=1)
    bonus_per_t: float = key(0.0, "money/t", "The bonus.", ge=0, le=_HUGE)
    season_cv: float = key(
        0.3, "", "Coefficient of variation of both shares between seasons, in step within a region.", ge=0, le=2
    )


class CreditKeys(Section):
    """Inputs on credit. She deducts the debt from his payment, and loses whatever that does not cover."""

    advance_per_ha: float = key(0.0, "money/ha", "Advanced when he signs, towards his costs.", ge=0, le=_HUGE)
    interest: float = key(0.0, "share a season", "Added to the debt.", ge=0, le=10)
    yield_gain: float = key(0.0, "share", "What the inputs add to his yield.", ge=0, le=10)


class InsuranceKeys(Section):
    """Index insurance, sold with the contract. It pays on his district's index, and so can miss his own loss."""

    cover_per_ha: float = key(0.0, "money/ha", "The largest payout.", ge=0, le=_HUGE)
    index: Literal["yield", "rain"] = key("yield", "", "The district's yield or rain, as a share of the usual.")
    trigger: float = key(0.85, "share of the usual", "It starts to pay when the index falls below this.", gt=0, le=1)
    full_at: float = key(0.5, "share of the usual", "The payout rises evenly to the whole cover here.", ge=0, lt=1)
    loading: float = key(0.0, "share", "The premium is the mean payout, plus this share of it.", ge=0, le=10)
    manufacturer_share: float = key(0.0, "share", "Of the premium, what she pays.", ge=0, le=1)
