"""The ways to colour a run's farmers, and which one each stage of a season uses."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...scenarios.world.geography import M3_PER_HA_PER_MM
from ...simulator import Run
from ...simulator.outputs import STATUSES
from ..drawing.colouring import ABSENT, GONE, Colouring, by_amount, by_kind, by_rank, by_steps
from ..drawing.palette import BLUE, ORANGE, PINK, RED
from .digest import digest_of

_LEFT = "left farming"
_SIDE_SOLD = "#7a1f00"
_SHOCK_STEPS = np.array([-50, -30, -10, 10, 30, 50])


def stage_colours(runs: Sequence[Run]) -> dict[str, str]:
    """The name of each stage's colouring. The harvest is shown by its shocks, where there are any."""
    return {
        "offers": "offer",
        "choices": "contract",
        "rain": "rain",
        "irrigation": "irrigation",
        "harvest": "shock" if any(map(has_shocks, runs)) else "yield",
        "spot": "spot",
        "shipments": "delivery",
    }


def has_shocks(run: Run) -> bool:
    """Harvests varied with more than water."""
    return bool((digest_of(run).history["harvest_factor"] != 1).any())


def has_water(run: Run) -> bool:
    """Rain and wells were played. A scenario that starts from delivery records may leave them out."""
    return run.scenario.tables.deliveries is None or bool(run.seasons["rain_mm"].to_numpy().any())


def colourings(run: Run, beside: Sequence[Run] = ()) -> dict[str, Colouring]:
    """Each colouring's classes are (seasons, farmers). Scales hold for all seasons, and for the runs ``beside``."""
    history, amounts, currency = digest_of(run).history, _amounts(run), run.scenario.currency
    is_ = {status: history["status"] == number for number, status in enumerate(STATUSES)}
    ranks = menu_size([run, *beside])
    others = [(_amounts(other), other.scenario.currency) for other in beside]

    def graded(name: str, title: str, shades: str) -> Colouring:
        also = [theirs[name] for theirs, money in others if name != "profit" or money == currency]
        if name in ("rain", "irrigation") and not has_water(run):
            return by_kind(title, np.zeros_like(history["status"]), {"no figures": ABSENT})
        return _marking(by_amount(title, amounts[name], shades, also=also), is_["exited"], _LEFT, GONE)

    unsigned = np.select([is_["not selected"], is_["banned"], is_["exited"]], [1, 2, 3])
    without = {"not offered": ABSENT, "banned": PINK, _LEFT: GONE}
    short = history["delivered_t"] + history["rejected_t"] < history["contract_t"] * (1 - 1e-9)
    delivery = np.select([is_["exited"], ~is_["contracted"], history["diverted_t"] > 0, short], [4, 3, 2, 1])
    spot = graded("spot", "Sold on the spot market, % of harvest", "purples")
    luck = 100 * (history["harvest_factor"] - 1)
    shock = by_steps("Harvest shock, % gained or lost", luck, _SHOCK_STEPS, "brown to green")
    return {
        "offer": by_kind("Offers", unsigned, {"offered a menu": BLUE} | without),
        "contract": by_rank(
            "Contract, by rising quantity",
            np.where(is_["contracted"], history["contract"] - 1, ranks + unsigned),
            ranks,
            {"declined": RED} | without,
        ),
        "rain": graded("rain", "Rain, mm", "blues"),
        "irrigation": graded("irrigation", "Irrigation, mm", "teals"),
        "yield": graded("yield", "Yield, t/ha", "greens"),
        "shock": _marking(shock, is_["exited"], _LEFT, GONE),
        "spot": _marking(spot, history["diverted_t"] > 0, "side-sold", RED),
        "delivery": by_kind(
            "Delivery of the contracted quantity" + ", before rejects" * bool(history["rejected_t"].any()),
            delivery,
            {"in full": BLUE, "in part": ORANGE, "side-sold": _SIDE_SOLD, "no contract": ABSENT, _LEFT: GONE},
        ),
        "profit": graded("profit", f"Profit, {currency}/ha", "viridis"),
        "gain": _gains(history["profit"] - history["profit_without_contract"], is_["contracted"]),
    }


def _gains(gain: np.ndarray, signed: np.ndarray) -> Colouring:
    kinds = {"gains": BLUE, "loses": RED, "no contract": ABSENT, "not saved in this run": PINK}
    classes = np.select([~signed, np.isnan(gain), gain < 0], [2, 3, 1])
    return by_kind("Against the same season with no contract", classes, kinds)


def _marking(colouring: Colouring, marked: np.ndarray, label: str, colour: str) -> Colouring:
    classes = np.where(marked, len(colouring.colours), colouring.classes)
    return replace(colouring, classes=classes, swatches=colouring.swatches | {label: colour})


def _amounts(run: Run) -> dict[str, np.ndarray]:
    digest = digest_of(run)
    history, area_ha = digest.history, digest.farmers["area_ha"].to_numpy()
    amounts = {
        "rain": history["rain_mm"],
        "irrigation": np.where(history["irrigation_m3"] > 0, history["irrigation_m3"], np.nan)
        / area_ha
        / M3_PER_HA_PER_MM,
        "yield": history["yield_t"] / area_ha,
        "spot": 100 * history["spot_sold_t"] / np.maximum(history["yield_t"], 1e-12),
        "profit": history["profit"] / area_ha,
    }
    exited = history["status"] == STATUSES.index("exited")
    return {name: np.where(exited, np.nan, values) for name, values in amounts.items()}


def menu_size(runs: Sequence[Run]) -> int:
    """The longest menu of any of these runs."""
    return max(digest_of(run).signatures.shape[1] for run in runs)
