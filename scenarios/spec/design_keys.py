"""The keys of menu design."""

from typing import Annotated, Literal

from pydantic import Field

from .limits import MAX_TYPES
from .section import Section, key

_MOST_FACTORS = 30


class DesignKeys(Section):
    """Menu design (section 5), and the search over slope and price level. See menu-design.md."""

    by: Literal["all", "region", "district", "size-class", "region-and-size-class"] = key(
        "region-and-size-class", "", "Which farmers share a menu."
    )
    max_contracts: int | None = key(
        None, "", "The most distinct contracts on a menu. Unset: one for each type.", ge=1, le=MAX_TYPES
    )
    min_profit_share: float | None = key(
        None,
        "share",
        "Each type must keep this much of his expected profit under the posted menu, (27). Unset, and with no "
        "`design.min_profit_per_ha`: the highest of 0.95, 0.9, 0.85 and so on that is feasible.",
        ge=0,
        le=100,
    )
    min_profit_per_ha: list[float] = key(
        [], "money/ha", "The least expected profit of each type, (27), or one figure for all.", max_length=MAX_TYPES
    )
    min_quantity: float = key(0.05, "factor", "The smallest contract allowed, over the curve's midpoint.", gt=0, le=1)
    max_quantity: float = key(2.0, "factor", "The largest contract allowed, over the curve's midpoint.", ge=1, le=100)
    slope_factors: list[Annotated[float, Field(ge=0, le=100)]] = key(
        [0.0, 0.5, 1.0, 2.0, 3.0], "factor", "Multiples of `menu.slope` to try.", max_length=_MOST_FACTORS
    )
    price_factors: list[Annotated[float, Field(gt=0, le=10)]] = key(
        [0.6, 0.7, 0.8, 0.9, 1.0, 1.1], "factor", "Multiples of `menu.price_level` to try.", max_length=_MOST_FACTORS
    )
