"""A plan's folder: the contract list as CSV and as a workbook, a one-page summary, and what is needed to repeat it."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...agents.planning import Progress, quiet
from ...scenarios.building.saving import save_scenario
from ...scenarios.storing import kinds
from ...scenarios.storing.folders import writing_folder
from ...simulator import Plan
from ...simulator.manifest import PLAN
from ..drawing.colouring import ABSENT, by_kind
from ..drawing.layout import lay_out
from ..drawing.maps import Supply, draw_map
from ..drawing.style import BLUE, new_figure
from ..reports import write_report
from .contracts import ContractList, contract_list
from .frontier import LEVELS, frontier_figure, percent, trace_frontier
from .risks import Risk, gap_in_words, plan_risks
from .sheets import Column, Sheet, write_csv, write_workbook

CONTRACTS, WORKBOOK, PAGE = "contracts.csv", "contracts.xlsx", "summary.html"
_MANY_FARMERS = 50_000
_FEW_LEVELS = (0.9, 0.99)
_MOST_ROWS_ON_PAGE = 5
_FIGURE_INCHES = (5.0, 5.0)
_TERMS = [
    ("Expected", "A mean over weather and the farmer's unknown type, for one season. It allows for his declining."),
    ("Cost a season", "Payments, fixed and signing costs, freight and buying in, less any salvage."),
    ("Coverage", "The chance that the farmers' supply meets demand, so that nothing need be bought in."),
    ("Menu", "He picks one contract from it, or none. Multiply the quantities in Menus by his area."),
    ("Cost a tonne", "His expected payment, with any fixed and signing costs, over his expected tonnes."),
    ("Supply CV", "The standard deviation of his deliveries over their mean."),
    (
        "Price change that flips",
        "How much more (or less) a tonne of his would have to cost before he was dropped (or chosen). An estimate, "
        "with his contract and supply, and all other prices, held fixed. Blank where no price would do it.",
    ),
    ("Main plant", "It gets most of his crop, and need not be the nearest. Plants totals by it, then gives the flows."),
    ("Reserves", "Farmers left out, starting with those nearest to being chosen."),
]


def save_plan(
    plan: Plan,
    folder: str | PathLike[str],
    *,
    overwrite: bool = False,
    extras: dict[str, Any] | None = None,
    progress: Progress = quiet,
) -> None:
    """Write every file, or none. ``extras`` join the plan's summary in ``plan.json``."""
    with writing_folder(Path(folder), kinds.PLAN, overwrite=overwrite, reads=plan.scenario.sources.files) as stage:
        write_plan(plan, stage, extras, progress)


def write_plan(plan: Plan, stage: Path, extras: dict[str, Any] | None, progress: Progress) -> None:
    """Fill a folder that is being written."""
    scenario = plan.scenario
    listed, summary = contract_list(plan, progress=progress), plan.summary()
    progress("Weighing the risks")
    risks = plan_risks(plan, listed)
    _write_page(stage / PAGE, plan, listed, risks, progress)
    progress("Writing the contract list")
    write_csv(listed.contracts, stage / CONTRACTS)
    write_csv(listed.reserves, stage / "reserves.csv")
    write_csv(listed.menus, stage / "menus.csv")
    sheets = [
        Sheet("Contracts", listed.contracts),
        Sheet("Reserves", listed.reserves),
        Sheet("Districts", listed.districts, with_total=True),
        Sheet("Plants", listed.plants, with_total=True),
        Sheet("Menus", listed.menus),
    ]
    label = f"{scenario.name}. {scenario.description}"
    about = {
        "Plan": [("Scenario", label), *_headlines(summary), ("Proof", _proof(summary))],
        "Risks": [(risk.topic, risk.text) for risk in risks],
        "Terms": _TERMS,
    }
    write_workbook(stage / WORKBOOK, sheets, _columns(scenario.currency), about, progress)
    save_scenario(scenario, stage)
    content = json.loads(json.dumps(summary | (extras or {})), parse_constant=lambda _: None)  # NaN becomes null
    (stage / PLAN).write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8", newline="\n")


def _columns(currency: str) -> dict[str, Column]:
    money, per_t = f"({currency or 'money'})", f"({currency or 'money'}/t)"
    whole, tenths, cents = "#,##0", "#,##0.0", "#,##0.00"
    return {
        "rank": Column("Rank", "0"),
        "farmer": Column("Farmer"),
        "district": Column("District"),
        "plant": Column("Plant"),
        "area_ha": Column("Area (ha)", cents, adds_up=True),
        "menu": Column("Menu"),
        "menu_offered": Column(f"Menu offered {per_t}"),
        "expected_t": Column("Expected supply (t)", cents, adds_up=True),
        "expected_payment": Column(f"Expected payment {money}", whole, adds_up=True),
        "decline_chance": Column("Chance he declines", "0%"),
        "main_plant": Column("Main plant"),
        "payment_per_t": Column(f"Cost a tonne {money}", cents),
        "supply_cv": Column("Supply CV", "0.0%"),
        "nearest_plant_km": Column("Nearest plant (km)", whole),
        "flip_per_t": Column(f"Price change that flips {per_t}", f"+{cents};-{cents};0.00"),
        "reason": Column("Why"),
        "farmers_available": Column("Farmers available", whole, adds_up=True),
        "farmers_selected": Column("Farmers selected", whole, adds_up=True),
        "supply_share": Column("Share of supply", "0.0%", adds_up=True),
        "demand_t": Column("Mean demand (t)", tenths, adds_up=True),
        "received_t": Column("Received from farmers (t)", tenths, adds_up=True),
        "emergency_t": Column("Bought in (t)", tenths, adds_up=True),
        "freight_cost": Column(f"Freight {money}", whole, adds_up=True),
        "emergency_cost": Column(f"Cost of buying in {money}", whole, adds_up=True),
        "contract": Column("Contract", "0"),
        "quantity_t_ha": Column("Quantity (t/ha)", "#,##0.000"),
        "price_per_t": Column(f"Price {per_t}", cents),
    }


def _headlines(summary: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        (f"Farmers, of {summary['farmers_available']:,}", f"{summary['farmers_selected']:,}"),
        ("Expected supply", f"{summary['supply_t']:,.0f} t"),
        ("Mean demand", f"{summary['demand_t']:,.0f} t"),
        (f"Cost a season, {summary['currency']}".rstrip(", "), f"{summary['expected_cost']:,.0f}"),
        ("Coverage, checked", f"{summary['coverage_simulated']:.1%}"),
    ]


def _proof(summary: dict[str, Any]) -> str:
    required, gap, (low, high) = summary["coverage_required"], summary["gap"], summary["coverage_simulated_interval"]
    target = "with no coverage required" if required is None else f"for {percent(required)} coverage of demand"
    bound = "with no proof" if gap is None else f"and proven within {gap_in_words(gap)} of the cheapest plan on them"
    return (
        f"Made on {summary['samples']:,} simulated seasons {target}, {bound}. "
        f"On {summary['check_samples']:,} fresh seasons, its coverage is {low:.1%} to {high:.1%} (95% interval)."
    )


def _write_page(path: Path, plan: Plan, listed: ContractList, risks: list[Risk], progress: Progress) -> None:
    scenario, population, summary = plan.scenario, plan.view.population, plan.summary()
    levels = [*(LEVELS if len(population) <= _MANY_FARMERS else _FEW_LEVELS), plan.problem.coverage or 0.0]
    frontier = trace_frontier(plan, levels, method="auto", progress=progress)
    progress("Drawing the summary")
    flows_t = np.zeros((len(scenario.tables.districts), plan.problem.plants))
    np.add.at(flows_t, population.district, listed.flows.tonnes)
    colouring = by_kind("Farmers", (~plan.result.selected).astype(int), {"selected": BLUE, "left out": ABSENT})
    drawn, layout = new_figure(*_FIGURE_INCHES), lay_out(scenario, population.district, population.coordinates)
    drawn.set(layout_engine="none", dpi=200)
    draw_map(drawn.add_axes((0.01, 0.01, 0.98, 0.98)), layout, colouring, Supply(flows_t))
    write_report(
        path,
        "plan.html",
        title=f"Contract plan: {scenario.name}",
        description=scenario.description,
        proof=_proof(summary),
        headlines=_headlines(summary),
        map=drawn,
        frontier=frontier_figure(frontier, plan, _FIGURE_INCHES),
        frontier_unfinished=frontier["status"].isin(["interrupted", "time_limit"]).any(),
        risks=risks,
        districts=listed.districts.nlargest(_MOST_ROWS_ON_PAGE, "expected_t").to_dict("records"),
        plants=listed.plants.nlargest(_MOST_ROWS_ON_PAGE, "demand_t").to_dict("records"),
        district_count=len(listed.districts),
        plant_count=len(listed.plants),
    )
