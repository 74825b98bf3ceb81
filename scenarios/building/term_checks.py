"""Terms and shocks that make no sense together, or that would do nothing."""

import numpy as np

from ..spec.scenario import Scenario
from ..spec.schema import Settings
from ..world.menus import posted_menus
from ..world.shocks import shocks_of
from ..world.weather import true_weather


def problems_with_terms(keys: Settings) -> list[str]:
    """Those that no contract could have."""
    insurance = keys.insurance
    if insurance.full_at < insurance.trigger:
        return []
    return [
        f"insurance.full_at is {insurance.full_at:g}, but must be below insurance.trigger ({insurance.trigger:g}): the "
        "payout starts at the trigger, and grows as the index falls."
    ]


def doubts_about_terms(scenario: Scenario) -> list[str]:
    """Those that are possible, but probably not meant."""
    quality, credit, insurance, keys = scenario.quality, scenario.credit, scenario.insurance, scenario.manufacturer
    if not (scenario.has_terms or scenario.has_harvest_risk or scenario.spot.harvest_elasticity):
        return []
    roster, shared_shocks, weather = scenario.tables.farmers, shocks_of(scenario).are_shared, true_weather(scenario)
    has_bonuses = quality.bonus_share > 0 or (roster is not None and (roster["bonus_share"] > 0).any())
    shared_rain = weather.history is not None or (weather.loadings.any() and weather.rain_sd.any())
    menus, debt = posted_menus(scenario), (1 + credit.interest) * credit.advance_per_ha
    doubts = {
        "quality.bonus_per_t is never paid, because quality.bonus_share is 0.": quality.bonus_per_t and not has_bonuses,
        f"credit.advance_per_ha leaves a debt of {debt:,g} a hectare, more than any contract pays, so it is never "
        "repaid in full.": debt > np.nanmax(menus.price * menus.quantity_t_ha),
        f"The insurance never pays, because no district's {insurance.index} varies as a whole. Set weather.correlation"
        + (", or a shared part of shocks." if insurance.index == "yield" else "."): insurance.cover_per_ha
        and not (shared_rain or (shared_shocks and insurance.index == "yield")),
        "spot.harvest_elasticity does nothing without shocks that a region shares.": scenario.spot.harvest_elasticity
        and not shared_shocks,
        'manufacturer.coverage_rule is "normal", which promises more than it keeps when farms share shocks. Use '
        '"conditional".': shared_shocks and keys.coverage and keys.coverage_rule == "normal",
    }
    return [doubt for doubt, applies in doubts.items() if applies]
