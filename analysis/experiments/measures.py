"""The results that policies are compared on, and how each is written."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    """A column of results.csv. ``unit`` is "money", "share" or a word."""

    column: str
    label: str
    unit: str

    def heading(self, currency: str, difference: bool = False) -> str:
        """The label with its unit. A difference between shares is in percentage points."""
        unit = {"money": currency, "money/ha": f"{currency}/ha", "share": "points" if difference else "%"}
        shown = unit.get(self.unit, self.unit)
        return f"{self.label}, {shown}" if shown else self.label

    @property
    def scale(self) -> float:
        """What a value is multiplied by to be shown."""
        return 100.0 if self.unit == "share" else 1.0

    def show(self, value: float, margin: float = math.nan, signed: bool = False) -> str:
        """``1,234 ± 56``, with no more decimals than the margin can bear."""
        if math.isnan(value):
            return "n/a"
        value, margin = value * self.scale, margin * self.scale
        size = margin if margin > 0 else abs(value) / 10
        decimals = min(max(1 - math.floor(math.log10(size)), 0), 4) if size else 0
        figure = f"{value:{'+' if signed and round(value, decimals) else ''}z,.{decimals}f}"
        return f"{figure} ± {margin:,.{decimals}f}" if margin > 0 else figure


HEADLINE = (
    Measure("total_cost", "Cost", "money"),
    Measure("coverage", "Coverage", "share"),
    Measure("farmers_contracted", "Farmers", ""),
    Measure("farmer_income", "Farmer income", "money"),
    Measure("irrigation_m3", "Water", "m³"),
)
FURTHER = (
    Measure("cost_simulated", "Simulated cost", "money"),
    Measure("coverage_simulated", "Simulated coverage", "share"),
    Measure("contracted_profit_per_ha", "Profit under contract", "money/ha"),
)
MEASURES = (*HEADLINE, *FURTHER)
DRAWN = MEASURES[:6]
