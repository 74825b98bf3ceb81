"""What each chart of a run plots. Matplotlib and the replay page draw from the same description."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...simulator import Run
from ..drawing.palette import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, SKY, ramp
from .colours import has_water, menu_size
from .digest import digest_of

_PALE_BLUE, _PURPLE, _PALE_PURPLE = "#cfe4f2", "#65489f", "#acaad1"
_COSTS = (
    ("Payments", "payments", BLUE, 1),
    ("Freight", "freight_cost", SKY, 1),
    ("Fixed", "fixed_cost", GREY, 1),
    ("Signing", "signing_cost", PINK, 1),
    ("Emergency", "emergency_cost", RED, 1),
    ("Advances", "credit_advance", _PURPLE, 1),
    ("Insurance", "insurance_subsidy", INK, 1),
    ("Repaid", "credit_repaid", _PALE_PURPLE, -1),
    ("Salvage", "salvage_revenue", GREEN, -1),
    ("Fines", "fines", ORANGE, -1),
)


@dataclass(frozen=True)
class Series:
    """``values`` are (seasons,). Bars stack, a level is flat across each season, and a band rises from ``lows``."""

    label: str
    colour: str
    kind: Literal["bar", "line", "level", "dashed", "band"]
    values: np.ndarray
    lows: np.ndarray | None = None


@dataclass(frozen=True)
class Chart:
    """With ``ranked``, the series are the steps of one ramp, and share one entry of the legend."""

    title: str
    unit: str
    series: list[Series]
    stage: str = "shipments"
    """A season's values are known from this stage on."""
    ranked: bool = False
    from_zero: bool = True


def charts_of(run: Run, beside: Sequence[Run] = ()) -> dict[str, Chart]:
    """The charts by name. Contracts get the same colours as in the runs ``beside``."""
    digest, currency, promise = digest_of(run), run.scenario.currency, run.scenario.manufacturer.coverage

    def column(name: str) -> np.ndarray:
        return digest.seasons[name].to_numpy(dtype=float)

    supply = [
        Series("Delivered", BLUE, "bar", column("delivered_t")),
        Series("Emergency", RED, "bar", column("emergency_t")),
        Series("Demand", INK, "level", column("demand_t")),
    ]
    costs = [
        Series(label, colour, "bar", sign * column(name))
        for label, name, colour, sign in _COSTS
        if column(name).any() or name in ("payments", "freight_cost", "emergency_cost")
    ]
    incomes = [
        Series("Signers", BLUE, "line", column("contracted_profit_per_ha")),
        Series("Middle 80%", _PALE_BLUE, "band", column("high_profit_per_ha"), column("low_profit_per_ha")),
    ]
    if np.isfinite(column("contract_gain_per_ha")).any():
        without = column("contracted_profit_per_ha") - column("contract_gain_per_ha")
        incomes.append(Series("Had they not signed", ORANGE, "line", without))
    beliefs = [
        Series("Farmers she selects", BLUE, "line", column("belief_error_selected")),
        Series("All", GREY, "line", column("belief_error")),
    ]
    prices = [
        Series("Contract", BLUE, "line", column("contract_price")),
        Series("Spot market", ORANGE, "line", column("spot_price")),
    ]
    if column("bonus").any() or run.scenario.terms.upside_share or run.scenario.terms.downside_share:
        paid = column("payments") / np.where(column("delivered_t") > 0, column("delivered_t"), np.nan)
        prices.append(Series("Paid", GREEN, "line", paid))
    losers = [Series("Would have earned more without", ORANGE, "bar", 100 * column("share_worse_off"))]
    shares = 100 * digest.signatures.T / np.maximum(digest.signatures.sum(axis=1), 1)
    colours = ramp("ranks", menu_size([run, *beside]))
    contracts = [Series(str(rank + 1), colours[rank], "bar", values) for rank, values in enumerate(shares)]
    played = np.arange(1, len(digest.seasons) + 1)
    coverage = [
        Series("Achieved", BLUE, "line", 100 * column("covered").cumsum() / played),
        Series("Her plan's chance", ORANGE, "level", 100 * column("coverage_simulated")),
        *([] if promise is None else [Series("Promised", INK, "dashed", np.full(len(played), 100 * promise))]),
    ]
    known = 1.0 if has_water(run) else np.nan
    rain = [
        Series("All farmland", SKY, "bar", known * column("rain_mm")),
        Series("Driest district", INK, "level", known * column("driest_mm")),
    ]
    return {
        "supply": Chart("Supply against demand", "t", supply),
        "cost": Chart("Cost by kind", currency, costs),
        "incomes": Chart("Farmer incomes", f"profit, {currency}/ha", incomes, "spot"),
        "losers": Chart("Signers who lose", "%", losers, "spot"),
        "beliefs": Chart("Error in her beliefs", "t/ha", beliefs, "offers"),
        "prices": Chart("Prices", f"{currency}/t", prices, "spot"),
        "rain": Chart("Rain", "mm", rain, "rain"),
        "contracts": Chart("Contract shares", "%", contracts, "choices", ranked=True),
        "coverage": Chart("Seasons covered so far", "%", coverage, from_zero=False),
    }
