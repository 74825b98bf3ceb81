"""Terms and shocks that make no sense together, or that would do nothing."""

from collections.abc import Iterator

import numpy as np

from ..spec.scenario import Scenario
from ..spec.schema import Settings
from ..world.menus import posted_menus
from ..world.shocks import shocks_of
from ..world.weather import true_weather

_SWITCHES = {
    "quality": ("bonus_per_t", ["bonus_share"]),
    "credit": ("advance_per_ha", ["interest", "yield_gain"]),
    "insurance": ("cover_per_ha", ["index", "trigger", "full_at", "loading", "manufacturer_share"]),
}
"""For each section, a key that switches something on, and the keys that only matter then."""
_ODD_COVER = 3
"""Times the most that a contract pays."""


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
    return [*_idle_keys(scenario), *_odd_terms(scenario)]


def index_varies(scenario: Scenario) -> bool:
    """Whether the insurance's index can differ from its usual level."""
    weather = true_weather(scenario)
    shared_rain = weather.history is not None or (weather.loadings.any() and weather.rain_sd.any())
    return bool(shared_rain or (scenario.insurance.index == "yield" and shocks_of(scenario).are_shared))


def _idle_keys(scenario: Scenario) -> Iterator[str]:
    for name, (switch, dependants) in _SWITCHES.items():
        section, usual = getattr(scenario, name), Settings.model_fields[name].default
        idle = [f"{name}.{key}" for key in dependants if getattr(section, key) != getattr(usual, key)]
        if idle and not getattr(section, switch):
            yield f"{' and '.join(idle)} {'do' if idle[1:] else 'does'} nothing while {name}.{switch} is 0."


def _odd_terms(scenario: Scenario) -> list[str]:
    quality, credit, insurance, keys = scenario.quality, scenario.credit, scenario.insurance, scenario.manufacturer
    if not (scenario.has_terms or scenario.has_harvest_risk or scenario.spot.harvest_elasticity):
        return []
    roster, shocks, menus = scenario.tables.farmers, shocks_of(scenario), posted_menus(scenario)
    has_bonuses = quality.bonus_share > 0 or (roster is not None and (roster["bonus_share"] > 0).any())
    debt, most_paid = (1 + credit.interest) * credit.advance_per_ha, np.nanmax(menus.price * menus.quantity_t_ha)
    rain_cure = "weather.correlation" if scenario.tables.deliveries is None else 'insurance.index = "yield"'
    cure = rain_cure if insurance.index == "rain" else "shocks.district_cv"
    doubts = {
        "quality.bonus_per_t is never paid, because quality.bonus_share is 0.": quality.bonus_per_t and not has_bonuses,
        f"credit.advance_per_ha leaves a debt of {debt:,.0f} a hectare, more than any contract pays, so it is never "
        "repaid in full.": debt > most_paid,
        f"insurance.cover_per_ha is {insurance.cover_per_ha:,.0f}, but no contract pays more than {most_paid:,.0f} a "
        "hectare. Is it for one hectare, and in this currency?": insurance.cover_per_ha > _ODD_COVER * most_paid,
        f"The insurance never pays, because no district's {insurance.index} varies as a whole. Set {cure}.": (
            insurance.cover_per_ha and not index_varies(scenario)
        ),
        "spot.harvest_elasticity does nothing without shocks that a whole region shares: shocks.season_cv, "
        "shocks.region_cv or disasters.": scenario.spot.harvest_elasticity and not shocks.strike_regions,
        'manufacturer.coverage_rule is "normal", which promises more than it keeps when farms share shocks. Use '
        '"conditional".': shocks.are_shared and keys.coverage and keys.coverage_rule == "normal",
    }
    return [doubt for doubt, applies in doubts.items() if applies]
