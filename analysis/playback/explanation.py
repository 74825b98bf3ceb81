"""Sentences that say why: of her forecast, of the season's balance, and of what a farmer's expectations assume."""

import numpy as np

from ...simulator import Run
from ..narration import amount, figure
from .balance import Cause, balance_of
from .digest import Row, digest_of

_NOTABLE = 0.01
"""A cost within this share of the run's mean needs no explaining."""
_OTHER_COSTS = {
    "freight_cost": ("freight", 1),
    "emergency_cost": ("emergency purchases", 1),
    "fixed_cost": ("fixed costs", 1),
    "signing_cost": ("signing farmers", 1),
    "credit_advance": ("advances to farmers", 1),
    "insurance_subsidy": ("insurance premiums", 1),
    "credit_repaid": ("advances repaid", -1),
    "salvage_revenue": ("surplus sold", -1),
    "fines": ("fines received", -1),
}


def explain(run: Run) -> list[dict[str, str]]:
    """For each season: what she planned, how the farmers fared, and why it cost what it did."""
    seasons, causes, currency = digest_of(run).seasons, balance_of(run), run.scenario.currency
    usual = seasons[["total_cost", "delivered_t", "payments", *_OTHER_COSTS]].mean().to_dict()
    return [
        {
            "plan": _plan(row) if causes else "",
            "gain": _gain(row, currency),
            "cost": _cost(row, usual, causes, currency),
        }
        for row in seasons.to_dict("records")
    ]


def worst_cause(causes: list[Cause], season: int) -> str:
    """What took the most tonnes away in a season, counted from 0. Empty if nothing did."""
    cause = min(causes, key=lambda cause: cause.tonnes[season], default=None)
    return "" if cause is None or cause.tonnes[season] >= 0 else f"{cause.phrase} ({figure(-cause.tonnes[season])} t)"


def assumption(run: Run) -> str:
    """How a farmer's expected profit values what he grows beyond his contract."""
    return (
        "Expected profit counts each tonne grown outside the contract at "
        + {
            "cost": "what it cost to grow, so it leaves out all profit from the spot market.",
            "floor": "the lowest spot price that he trusts. The market usually pays more, so he usually earns more.",
            "expected": "the mean spot price.",
        }[run.scenario.farmers.excess_value]
    )


def price_terms(run: Run) -> str:
    """How the price that is paid may differ from the menu's. Empty for a fixed price."""
    terms = run.scenario.terms
    moves = (("rises", terms.upside_share, "above"), ("falls", terms.downside_share, "below"))
    clauses = [
        f"{verb} by {share:.0%} of any gap when the spot price is {side} it" for verb, share, side in moves if share
    ]
    return f"The price {', and '.join(clauses)}." if clauses else ""


def _plan(row: Row) -> str:
    supply, demand = figure(row["expected_supply_t"]), figure(row["expected_demand_t"])
    return f"She expects deliveries of {supply} t, and demand of {demand} t."


def _gain(row: Row, currency: str) -> str:
    gain = row["contract_gain_per_ha"]
    if not np.isfinite(gain):
        return ""
    change = f"{amount(abs(gain), currency)} a hectare {'more' if gain >= 0 else 'less'}"
    share = row["share_worse_off"]
    losers = "None" if not share else "Under 1%" if share < 0.005 else f"{share:.0%}"
    return f"Farmers who signed earn {change} than they would have without a contract. {losers} of them earn less."


def _cost(row: Row, usual: Row, causes: list[Cause], currency: str) -> str:
    change = row["total_cost"] - usual["total_cost"]
    if abs(change) <= _NOTABLE * abs(usual["total_cost"]):
        return "Her cost is close to this run's mean."
    way = np.sign(change)
    text = f"Her cost is {amount(abs(change), currency)} {'above' if way > 0 else 'below'} this run's mean, mainly"
    moves = {name: sign * (row[name] - usual[name]) for name, (_, sign) in _OTHER_COSTS.items()}
    extra_t = row["delivered_t"] - usual["delivered_t"]
    moves["volume"] = extra_t * usual["payments"] / usual["delivered_t"] if usual["delivered_t"] else 0.0
    moves["price"] = row["payments"] - usual["payments"] - moves["volume"]
    largest = max(moves, key=lambda name: way * moves[name])
    if largest == "price":
        return f"{text} because she pays {'more' if way > 0 else 'less'} for each tonne."
    if largest != "volume":
        label, sign = _OTHER_COSTS[largest]
        return f"{text} from {label}: {amount(abs(moves[largest]), currency)} {'more' if sign * way > 0 else 'less'}."
    if way > 0:
        return f"{text} because she pays for {figure(extra_t)} t more in deliveries."
    text += f" because she pays only for what is delivered, which is {figure(-extra_t)} t less"
    cause = worst_cause(causes[1:-1], row["season"] - 1)
    return f"{text}. The largest loss is from {cause}." if cause else f"{text}."
