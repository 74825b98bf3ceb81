"""What can be reproduced: each table's cases, its measures, and how they are computed."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ...scenarios.spec.errors import InputError
from . import designs as paper_designs
from . import tables as paper_tables
from .study import Batch, Effort

FIGURE_1 = "figure_1"
LETTERS = tuple("abcdefghij")


@dataclass(frozen=True)
class Part:
    """A table. ``name`` is that of its published file and of ours; ``keys`` name a case."""

    name: str
    title: str
    method: str
    keys: tuple[str, ...]
    measures: tuple[str, ...]
    batches: Callable[[Effort], list[Batch]]
    plotted: tuple[str, ...] = ()


_MARKET = ("farmers", "demand_level", "coverage")
_MENU = ("demand_cv", "rain_volatility", "slope", "options")
_CHOICES = ("cost", "farmers_selected", *(f"share_{number}_pct" for number in range(1, 6)))
_DESIGN = ("contracts", *(f"quantity_{n}_t" for n in range(1, 6)), *(f"price_{n}" for n in range(1, 6)))

PARTS = (
    Part(
        "table_2",
        "Table 2: how close the methods come",
        "Farms of three sizes, planned on 100 samples. R1 is all farmers' expected supply over demand, and R2 that of "
        "those selected. Gaps are over the Lagrangean bound of Appendix B. The "
        "decomposition solves the MILP's problem, so both stand beside the paper's MILP. The MILP itself runs on one "
        "instance of each size, under a cap. The paper's seconds are from CPLEX on a laptop.",
        (*_MARKET, "method"),
        ("potential_ratio", "farmers_selected", "gap_pct", "supply_ratio", "seconds"),
        paper_tables.table_2,
        ("farmers_selected", "supply_ratio", "gap_pct"),
    ),
    Part(
        "table_3",
        "Table 3: menus, for the manufacturer",
        "158 small farms. Contract shares are expectations over the farmers' types. The paper has one population and "
        "100 samples a cell, so its costs carry noise of a few percent.",
        _MENU,
        _CHOICES,
        paper_tables.tables_3_and_4,
        ("cost", "farmers_selected", "share_4_pct"),
    ),
    Part(
        "table_4",
        "Table 4: menus, for the farmers",
        "Averages over the farmers selected in Table 3. A standard deviation is over the weather, given his type.",
        _MENU,
        ("profit", "yield_t", "yield_sd_t", "supply_t", "supply_sd_t"),
        paper_tables.tables_3_and_4,
        ("profit", "supply_t", "supply_sd_t"),
    ),
    Part(
        "table_7",
        "Table 7: designed menus",
        "A menu for each district of one population, with the paper's minimum profits. Many menus cost almost the "
        "same, so quantities can differ widely where costs do not.",
        ("district",),
        _DESIGN,
        paper_designs.table_7,
        ("quantity_1_t", "quantity_3_t", "quantity_5_t"),
    ),
    Part(
        "table_8",
        "Table 8: designed menus under more risk",
        "The cost is the design's objective (22): expected payments, without freight. It moves with the district's "
        "farmers and demand, which the paper does not give.",
        ("district", "demand_volatility", "rain_volatility"),
        ("cost", *_DESIGN),
        paper_designs.table_8,
    ),
    Part(
        "table_12",
        "Table 12: lines and parabolas",
        "Table 3's cases on both shapes of menu. A gap is the one that the method itself proves; it stops at 0.05%. "
        "The MILP runs on the base case, with 100 samples, under a cap. The paper prints no costs here.",
        (*_MENU, "shape", "method"),
        ("gap_pct", "seconds", "cost"),
        paper_tables.table_12,
    ),
    Part(
        "table_13",
        "Table 13: correlated supply",
        "Table 2's instances by Greedy-Add. Rain and types correlate within each state, and the emergency price "
        "follows total rain, (40). Farmers changed are those added to or dropped from the pool without correlation.",
        (*_MARKET, "correlation"),
        ("supply_ratio", "farmers_selected", "farmers_changed"),
        paper_tables.table_13,
        ("supply_ratio", "farmers_selected", "farmers_changed"),
    ),
    Part(
        "table_14",
        "Table 14: menus under correlated supply",
        "Table 3 with the correlations and the emergency price of Table 13.",
        ("correlation", *_MENU),
        _CHOICES,
        paper_tables.table_14,
        ("cost", "farmers_selected", "share_4_pct"),
    ),
    Part(
        "logit",
        "Appendix E: who is selected",
        "A logit of selection in Table 2's two starred rows. Our distances are great-circle km; the paper's are by "
        "road, in a unit that it does not state. Compare signs rather than sizes.",
        _MARKET,
        ("intercept", "payment_per_t", "supply_cv", "distance_km", "concordant_pct"),
        paper_tables.logit,
    ),
)


def chosen_names(only: Iterable[str | int] | str) -> set[str]:
    """The parts, figure and insights that ``only`` asks for, as in "3,14", "figure-1", "insights" or "e". None: all."""
    known = {part.name.removeprefix("table_"): {part.name} for part in PARTS}
    known |= {"figure-1": {FIGURE_1}, "insights": set(LETTERS)} | {letter: {letter} for letter in LETTERS}
    words = [word.strip() for item in ([only] if isinstance(only, str) else only) for word in str(item).split(",")]
    names: set[str] = set()
    for word in words:
        plain = re.sub(r"^table[-_ ]?(?=\d)|^insight[-_ ](?=.$)", "", word.casefold()).strip("()")
        plain = re.sub(r"^fig(ure)?[-_ ]?1$", "figure-1", plain)
        if plain not in known:
            choices = ", ".join(name for name in known if name not in LETTERS)
            raise InputError(f"only: there is no '{word}'. Choose from {choices}, or an insight's letter, a to j.")
        names |= known[plain]
    return names or set().union(*known.values())
