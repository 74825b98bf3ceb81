"""Plans and runs, in a few readable lines."""

from typing import TYPE_CHECKING, Any, NoReturn

import typer

from .output import INFEASIBLE, complain, money, print_facts, print_json, print_table, say, warn

if TYPE_CHECKING:
    from ..simulator import InfeasibleError, Run

_MOST_SEASONS_SHOWN = 15
_STOPS = {"time_limit": "stopped at the time limit", "interrupted": "interrupted", "feasible": "target gap not proven"}


def describe_plan(plan: dict[str, Any]) -> None:
    """Print ``Plan.summary``."""
    currency = plan["currency"]
    say(f"Plan for {plan['scenario']}", "bold")
    if plan["expected_cost"] is None:
        say(f"  No feasible plan: she contracts the {plan['farmers_selected']:,} farmers who give the best coverage.")
        return
    declining = f"; {plan['decline_share']:.0%} of them expected to decline" if plan["decline_share"] >= 0.005 else ""
    proof = "no bound" if plan["gap"] is None else f"proven within {_gap(plan['gap'])} of the best plan"
    stop = f"; {_STOPS[plan['status']]}" if plan["status"] in _STOPS else ""
    spare = "" if plan["supply_ratio"] is None else f", {plan['supply_ratio']:.2f} × mean demand"
    required = "" if plan["coverage_required"] is None else f", {plan['coverage_required']:.1%} required"
    cheapest, dearest = (money(end, currency) for end in plan["cost_simulated_interval"])
    low, high = plan["coverage_simulated_interval"]
    shares = [f"{share:.0%}" for share in plan["contract_shares"]]
    print_facts(
        [
            ("Farmers", f"{plan['farmers_selected']:,} of {plan['farmers_available']:,} selected{declining}"),
            ("Supply", f"{plan['supply_t']:,.0f} t expected{spare}"),
            ("Cost", f"{money(plan['expected_cost'], currency)} a season, {proof} ({plan['method']}{stop})"),
            ("Coverage", f"{plan['coverage_predicted']:.1%} predicted{required}"),
            *([("Contracts", f"{' '.join(shares)} (smallest to largest)")] if len(shares) > 1 else []),
            ("Checked", f"on {plan['check_samples']:,} fresh seasons, with 95% intervals:"),
            ("", f"cost {money(plan['cost_simulated'], currency)} ({cheapest} to {dearest})"),
            ("", f"coverage {plan['coverage_simulated']:.1%} ({low:.1%} to {high:.1%})"),
            *(("", note) for note in plan.get("notes", ())),
            ("Bad years", _bad_season(plan, 20)),
            ("", _bad_season(plan, 100)),
            *(("" if number else "Records", note) for number, note in enumerate(plan.get("record_notes", ()))),
        ]
    )
    for warning in plan["warnings"]:
        warn(warning)


def _gap(share: float) -> str:
    return f"{100 * max(share, 1e-6):.2g}%" if share else "0%"


def _bad_season(plan: dict[str, Any], one_in: int) -> str:
    short_t, cost = plan[f"shortfall_t_1_in_{one_in}"], money(plan[f"cost_1_in_{one_in}"], plan["currency"])
    shortfall = f"is at least {short_t:,.0f} t short" if short_t >= 0.5 else "is still covered"
    return f"the leanest season in {one_in} {shortfall}; the dearest costs at least {cost}"


def describe_seasons(run: "Run") -> None:
    """Print the first seasons, and the means over all."""
    summary, currency = run.summary(), run.scenario.currency
    columns = {"rain_mm": "rain mm", "demand_t": "demand t", "delivered_t": "delivered t", "emergency_t": "emergency t"}
    if not run.seasons["rain_mm"].any():  # records stand in for it
        del columns["rain_mm"]
    rows = [
        (
            str(season["season"]),
            f"{season['farmers_contracted']:,}",
            *(f"{season[column]:,.0f}" for column in columns),
            money(season["total_cost"], currency) + ("" if season["plan_feasible"] else " *"),
        )
        for season in run.seasons.head(_MOST_SEASONS_SHOWN).to_dict("records")
    ]
    say("\nSeasons", "bold")
    print_table(("season", "farmers", *columns.values(), "cost"), rows)
    if summary["seasons"] > len(rows):
        say(f"  and {summary['seasons'] - len(rows):,} more, in seasons.csv")
    if summary["seasons_infeasible"]:
        say(f"  * No feasible plan in {summary['seasons_infeasible']} of the seasons: she contracted whoever helped.")
    say()
    say(
        f"Demand was covered in {summary['seasons_covered']} of {summary['seasons']} seasons, "
        f"at a mean cost of {money(summary['mean_total_cost'], currency)}."
    )
    if (gain := summary["contract_gain_per_ha"]) is not None:
        say(
            f"Contracted farmers earned {money(abs(gain), currency)} a hectare {'more' if gain >= 0 else 'less'} than "
            f"they would have with no contract. In a season, {summary['share_worse_off']:.0%} of them were worse off."
        )
    for warning in summary["warnings"]:
        warn(warning)


def stop_infeasible(error: "InfeasibleError", as_json: bool) -> NoReturn:
    """Say why there is no plan, and exit with code 3."""
    complain(str(error))
    if as_json:
        print_json(error.summary)
    raise typer.Exit(INFEASIBLE)
