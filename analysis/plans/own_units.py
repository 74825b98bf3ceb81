"""A plan's tables as the buyer keeps her own: in her units, and with her roster's other columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...scenarios import Scenario
from ...scenarios.spec.columns import OTHER
from ...scenarios.spec.units import unit_in

_WEIGHTS = ("contract", "expected", "expected_rejected", "demand", "received", "emergency")
_CONVERTED = {
    "area_ha": ("area_{area}", 0, 1),
    "quantity_t_ha": ("quantity_{weight}_{area}", 1, -1),
    **{f"{name}_t": (f"{name}_{{weight}}", 1, 0) for name in _WEIGHTS},
    **{f"{name}_per_t": (f"{name}_per_{{weight}}", -1, 0) for name in ("price", "bonus", "payment", "flip")},
}
"""Each column's name in her units, and the powers of weight and of area in it."""


@dataclass(frozen=True)
class OwnUnits:
    """Her units of weight and area, and their sizes."""

    weight: str
    area: str
    weight_t: float
    area_ha: float

    @classmethod
    def of(cls, scenario: Scenario) -> "OwnUnits":
        weight, area = scenario.units.weight, scenario.units.area
        in_t, in_ha = unit_in(weight, "t", is_unit=True), unit_in(area, "ha", is_unit=True)
        assert in_t and in_t.factor and in_ha and in_ha.factor  # the keys were checked
        return cls(weight, area, in_t.factor, in_ha.factor)

    @property
    def a_weight(self) -> str:
        """The words that follow a price."""
        return "a tonne" if self.weight == "t" else f"per {self.weight}"

    @property
    def is_small(self) -> bool:
        """Whether her weight is so small, as a kilogram is, that prices need more decimals and quantities fewer."""
        return self.weight_t < 0.01

    def name(self, column: str) -> str:
        """What one of our columns is called in these units."""
        area = "acres" if (column, self.area) == ("area_ha", "acre") else self.area
        pattern = _CONVERTED[column][0] if column in _CONVERTED else column
        return pattern.format(weight=self.weight, area=area).replace(" ", "")

    def added_to(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table, with a column in these units after it for each of its own that differs."""
        return table.assign(
            **{
                self.name(column): table[column] / (self.weight_t**weight * self.area_ha**area)
                for column, (_, weight, area) in _CONVERTED.items()
                if column in table and self.name(column) != column
            }
        )


def counted(unit: str) -> str:
    """A unit as it follows a number: 'kg', 'acres', '× 90 kg'."""
    return f"× {unit}" if " " in unit else f"{unit}s" if unit in ("acre", "quintal") else unit


def with_own_columns(table: pd.DataFrame, scenario: Scenario, rows: np.ndarray) -> pd.DataFrame:
    """The table of these rows of the roster, and then the roster's other columns under their own headings."""
    roster, table = scenario.tables.farmers, table.copy()
    for name, texts in roster.items() if roster is not None else ():
        if str(name).startswith(OTHER):
            heading = str(name).removeprefix(OTHER)
            while heading in table:
                heading += " (yours)"
            table[heading] = texts.array[rows]
    return table
