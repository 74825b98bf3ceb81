"""Why a season ended short or with tonnes to spare: from her forecast to what happened, cause by cause."""

from dataclasses import dataclass

import numpy as np

from ...simulator import Run
from .digest import digest_of

_EFFECTS = (
    ("refusals_effect_t", "choices", "Refusals", "more refusals than she expected"),
    ("choices_effect_t", "choices", "Farmers unlike her guess", "farmers unlike her guess of them"),
    ("rain_effect_t", "irrigation", "Rain, after irrigation", "the rain"),
    ("shock_effect_t", "harvest", "Harvest shocks", "harvest shocks"),
    ("side_selling_effect_t", "spot", "Side-selling", "side-selling"),
    ("rejects_effect_t", "spot", "Rejected loads", "rejected loads"),
)


@dataclass(frozen=True)
class Cause:
    """``tonnes`` are (seasons,): what it added to deliveries less demand. It is known from ``stage`` on."""

    label: str
    phrase: str
    """Its name within a sentence, where it did harm."""
    stage: str
    tonnes: np.ndarray


def balance_of(run: Run) -> list[Cause]:
    """Her planned margin, then each cause that ever moved it. They add up to deliveries less demand.

    The running total is what is rounded, so that the figures add up as they are shown. The list is empty for a run
    that was saved without her forecasts.
    """
    seasons = digest_of(run).seasons

    def column(name: str) -> np.ndarray:
        return seasons[name].to_numpy(dtype=float)

    if not (column("expected_demand_t") > 0).any():
        return []
    causes = [
        (
            "Her planned margin",
            "a plan that fell short",
            "offers",
            column("expected_supply_t") - column("expected_demand_t"),
        ),
        *((label, phrase, stage, column(name)) for name, stage, label, phrase in _EFFECTS),
        ("Demand", "high demand", "shipments", column("expected_demand_t") - column("demand_t")),
    ]
    digits = int(np.clip(3 - np.floor(np.log10(column("expected_demand_t").max())), 0, 6))
    running = np.cumsum([tonnes for *_, tonnes in causes], axis=0).round(digits)
    steps = np.diff(running, axis=0, prepend=0).round(digits) + 0.0
    return [
        Cause(label, phrase, stage, tonnes)
        for (label, phrase, stage, _), tonnes in zip(causes, steps, strict=True)
        if tonnes.any() or stage in ("offers", "shipments")
    ]
