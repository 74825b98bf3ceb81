"""The few controls that come first, with ranges that suit the scenario."""

import math
from typing import Any

import numpy as np

from ..scenarios import Scenario
from ..scenarios.world.menus import price_curves
from .keys import describe_keys

Control = dict[str, Any]
_FORMS = {"Fixed price": (0, 0), "Price floor": (1, 0), "Half indexed to the market": (0.5, 0.5)}
_MENU, _WORLD, _BUYER = "The buyer's offer", "The farms", "The buyer's needs"


def describe_scenario(scenario: Scenario) -> dict[str, Any]:
    """All that the page needs to build its forms."""
    tables = scenario.tables
    regions = tables.regions["region"].tolist()
    return {
        "name": scenario.name,
        "description": scenario.description,
        "keys": describe_keys(scenario),
        "controls": [*_menu_controls(scenario), *_world_controls(scenario), *_buyer_controls(scenario)],
        "events": [event.model_dump(exclude_defaults=True) for event in scenario.events],
        "places": {"drought": regions, "price-spike": regions, "plant-closed": tables.plants["plant"].tolist()},
    }


def _slider(group: str, key: str, label: str, about: str, reach: tuple[float, float, float], unit: str = "") -> Control:
    """``reach`` is the least value, the greatest and the step. The unit "%" shows a share as a percentage."""
    control = {"kind": "slider", "group": group, "key": key, "label": label, "help": about, "unit": unit}
    return control | dict(zip(("least", "most", "step"), reach, strict=True))


def _choice(group: str, key: str, label: str, about: str, options: dict[str, dict[str, Any]]) -> Control:
    """Each option sets one key or more."""
    return {"kind": "choice", "group": group, "key": key, "label": label, "help": about, "options": options}


def _menu_controls(scenario: Scenario) -> list[Control]:
    forms = {name: {"terms.upside_share": up, "terms.downside_share": down} for name, (up, down) in _FORMS.items()}
    about = "Every contract's price, as a share of the usual."
    price = _slider(_MENU, "menu.price_level", "Price level", about, (0.5, 1.5, 0.01), "%")
    about = "A floor also pays any rise in the market price. An indexed price follows it both ways."
    form = _choice(_MENU, "terms", "Contract form", about, forms)
    if scenario.menu.shape == "list":
        return [price, form]
    about = "How the price of a tonne changes for each further tonne promised. At 0, all contracts pay the same."
    slope = _slider(_MENU, "menu.slope", "Menu slope", about, _slopes(scenario), f"{scenario.currency}/t per t")
    about = "How many pairs of a price and a quantity each farmer can choose from."
    return [price, slope, _slider(_MENU, "menu.options", "Number of contracts", about, (1, 15, 1)), form]


def _slopes(scenario: Scenario) -> tuple[float, float, float]:
    """From flat to the slope at which some menu's largest contract loses half of its price."""
    curves = price_curves(scenario.model_copy(update={"menu": scenario.menu.model_copy(update={"slope": 1.0})}))
    loss = float(np.max(curves.slope * curves.span_t / curves.midpoint_price))
    steepest = 0.5 / loss if loss > 0 else 1.0
    step = _step_for(steepest)
    return -math.floor(steepest / step) * step, 0, step


def _step_for(width: float) -> float:
    """A power of ten that makes 20 to 200 steps."""
    return 10.0 ** math.floor(math.log10(width / 20))


def _world_controls(scenario: Scenario) -> list[Control]:
    about = "How much a region's harvest swings between seasons from pests, disease and heat."
    risk = _slider(_WORLD, "shocks.region_cv", "Harvest risk", about, (0, 0.4, 0.01), "%")
    if scenario.tables.deliveries is not None:
        risk["zero"] = "as in the records"
    about = (
        "At 0 each farm has its own weather. At 1 a region's farms share one. Regions are never more alike than that."
    )
    rain = _slider(_WORLD, "weather.correlation", "Rain correlation", about, (0, 1, 0.01))
    rain["caps"] = "weather.between_regions"
    about = "A farmer's type is his productivity, which only he knows. At 1 a region's farmers are all of one type."
    types = _slider(_WORLD, "types.correlation", "Type correlation", about, (0, 1, 0.01))
    about = "Whether farmers may sell promised tonnes on the open market when it pays more."
    switch = {"Never": {"side_selling.enabled": False}, "When it pays": {"side_selling.enabled": True}}
    tables = scenario.tables
    rain_is_drawn = scenario.weather.source == "normal" and tables.rain_correlation is None
    rain_is_drawn &= bool((tables.districts["rain_sd_mm"] > 0).any())
    return [
        risk,
        *[rain] * rain_is_drawn,
        types,
        _choice(_WORLD, "side_selling.enabled", "Side-selling", about, switch),
    ]


def _buyer_controls(scenario: Scenario) -> list[Control]:
    about = "The chance of meeting demand that the buyer plans for. More takes more contracts."
    coverage = _slider(_BUYER, "manufacturer.coverage", "Promised coverage", about, (0.5, 0.99, 0.01), "%")
    stated_t = scenario.demand.total_t or float(scenario.tables.plants["demand_t"].sum())
    if not stated_t:
        about = "As a share of what all farmers would supply on the menu's middle contract."
        return [coverage, _slider(_BUYER, "demand.level", "Demand", about, (0.1, 1.2, 0.01), "%")]
    step = _step_for(2 * stated_t)
    reach = step, math.ceil(2 * stated_t / step) * step, step
    demand = _slider(_BUYER, "demand.total_t", "Demand", "What the plants need in a mean season.", reach, "t")
    return [coverage, demand | {"unset": stated_t}]
