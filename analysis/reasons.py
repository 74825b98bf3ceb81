"""Why each farmer is in or out of a plan.

A change of price is a change in what she pays *him* for each expected tonne. His choice of contract, his supply and
everyone else's payment are held fixed.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..agents.planning import Progress, quiet
from ..scenarios import InputError
from ..scenarios.errors import suggest
from ..scenarios.freight import nearest_plant_km
from ..scenarios.geography import index_of
from ..simulator import InfeasibleError, Plan
from ..solvers import select
from ..solvers.margins import MOST_EXACT_FARMERS, exact_payment_margins, payment_margins
from .logit import Logit, fit_logit

EXACT_GAP = 1e-6


def farmer_attributes(plan: Plan) -> pd.DataFrame:
    """Appendix E's three attributes, a row for each farmer. Payment includes the fixed and signing costs."""
    problem = plan.problem
    tonnes = np.where(problem.supply_mean > 0, problem.supply_mean, np.nan)
    return pd.DataFrame(
        {
            "payment_per_t": problem.payment / tonnes,
            "supply_cv": np.sqrt(problem.supply_variance) / tonnes,
            "distance_km": nearest_plant_km(plan.scenario, plan.view.population),
        }
    )


def selection_logit(plan: Plan) -> Logit:
    """Appendix E's logit, over the farmers about whom she was free to decide and who would supply something."""
    require_feasible(plan)
    free = plan.problem.allowed & ~plan.problem.required
    return fit_logit(farmer_attributes(plan)[free], plan.result.selected[free])


def explain_farmers(
    plan: Plan, farmers: Sequence[str] | None = None, *, exact: bool = False, progress: Progress = quiet
) -> pd.DataFrame:
    """A row for each of the named ``farmers``, or for all: the decision, its reason, and the price that would flip it.

    ``flip_per_t`` is estimated from dual prices. With ``exact`` it is found by solving again, once a farmer.
    """
    require_feasible(plan)
    population, problem = plan.view.population, plan.problem
    rows = _positions(plan, farmers)
    if exact and len(rows) > MOST_EXACT_FARMERS:
        raise InputError(f"Exact prices take a solve a farmer. Name at most {MOST_EXACT_FARMERS}, not {len(rows):,}.")
    progress("Working out why each farmer is in or out")
    margins = payment_margins(problem, plan.result.selected)
    margins[_indispensable(plan)] = np.inf
    attributes, tonnes = farmer_attributes(plan), np.where(problem.supply_mean > 0, problem.supply_mean, np.nan)
    reasons = _reasons(plan, attributes, margins / tonnes)
    if exact:
        margins[rows] = _exact_margins(plan, rows, progress)
    who = {
        "farmer": population.names,
        "district": pd.Categorical.from_codes(population.district, pd.Index(plan.scenario.tables.districts["district"])),
        "area_ha": population.area_ha,
        "selected": plan.result.selected,
        "expected_t": problem.supply_mean,
    }
    why = {"freight_per_t": problem.freight.min(axis=1), "flip_per_t": margins / tonnes + 0.0, "reason": reasons}
    table = pd.concat([pd.DataFrame(who), attributes, pd.DataFrame(why)], axis=1)
    return table if farmers is None else table.iloc[rows].reset_index(drop=True)


def require_feasible(plan: Plan) -> None:
    """Raise ``InfeasibleError`` if there is no plan to speak of."""
    if not plan.feasible:
        raise InfeasibleError(plan.summary())


def _positions(plan: Plan, farmers: Sequence[str] | None) -> np.ndarray:
    if farmers is None:
        return np.arange(plan.problem.farmers)
    asked, names = [farmers] if isinstance(farmers, str) else list(farmers), plan.view.population.names.tolist()
    rows = index_of(asked, names)
    if unknown := [name for name, row in zip(asked, rows, strict=True) if row < 0][:5]:
        raise InputError(*(f"There is no farmer '{name}'. {suggest(name, names[:10_000])}" for name in unknown))
    return rows


def _indispensable(plan: Plan) -> np.ndarray:
    """The positions of those without whom all the others together would not cover demand. Dual prices miss them."""
    problem, chosen = plan.problem, np.flatnonzero(plan.result.selected)
    for pool in (problem.allowed, plan.result.selected):
        chosen = chosen[problem.rule.margins_after_flips(pool, chosen) < -problem.rule.tolerance]
    return chosen if problem.rule.holds(problem.allowed) else chosen[:0]


def _exact_margins(plan: Plan, rows: np.ndarray, progress: Progress) -> np.ndarray:
    """Measured from the best plan, as the plan's own gap can exceed a farmer's margin. Zero where the two disagree."""
    best, margins = select(plan.problem, gap=EXACT_GAP, progress=progress), np.zeros(len(rows))
    if best.status == "interrupted":
        raise KeyboardInterrupt
    selected = best.selected if best.has_plan and best.cost < plan.result.cost else plan.result.selected
    for at, row in enumerate(rows):
        progress(f"Deciding the other way about farmer {at + 1} of {len(rows)}")
        if selected[row] == plan.result.selected[row]:
            margins[at] = exact_payment_margins(plan.problem, selected, [row], EXACT_GAP)[0]
    return margins


def _reasons(plan: Plan, attributes: pd.DataFrame, advantage: np.ndarray) -> np.ndarray:
    """``advantage`` (farmers,) is what a tonne of his is worth to her, less what it costs."""
    problem, selected = plan.problem, plan.result.selected
    payment, cv = attributes["payment_per_t"].to_numpy(), attributes["supply_cv"].to_numpy()
    comparable, place = np.isfinite(advantage), _worth_of_place(plan)
    reasons = np.where(selected, "Worth more than he costs", "Costs more than he is worth").astype(object)
    for side, sign in ((selected, 1), (~selected, -1)):
        ours, theirs = np.flatnonzero(comparable & side), np.flatnonzero(comparable & ~side)
        if len(ours) and len(theirs):
            usual = [np.average(x[theirs], weights=problem.supply_mean[theirs]) for x in (payment, place, cv, advantage)]
            cheaper, nearer, steadier = usual[0] - payment[ours], place[ours] - usual[1], usual[2] - cv[ours]
            rest = advantage[ours] - usual[3] - cheaper - nearer
            effects = sign * np.array([cheaper, nearer, np.where(sign * steadier > 0.005, rest, 0.0)])
            figures = (payment, place - usual[1], cv)
            for cause, sentence in enumerate(_sentences(sign > 0, usual[0], usual[2])):
                who = ours[(effects.argmax(axis=0) == cause) & (effects[cause] >= 0.005)]
                reasons[who] = _filled(sentence, np.abs(figures[cause][who]))

    proven = plan.result.status == "optimal"
    reasons[advantage == 0] = "A close call: farmers come whole" if proven else "This search's choice; not proven best"
    reasons[selected & np.isinf(advantage)] = "Needed: all the others together cannot cover demand"
    reasons[np.isnan(payment)] = "Expected to supply nothing on this menu"
    reasons[problem.required] = "Kept, as required"
    reasons[~problem.allowed] = "Left out, as required"
    return reasons


def _worth_of_place(plan: Plan) -> np.ndarray:
    """(farmers,) what a sure tonne at his gate is worth: the best of the plants' mean prices, less freight."""
    problem = plan.problem
    season = problem.supply, problem.demand, problem.emergency_cost, problem.salvage_price
    prices = problem.network.recourse(*season, plan.result.selected).prices.mean(axis=0)
    return (prices - problem.freight).max(axis=1)


def _sentences(chosen: bool, payment: float, cv: float) -> tuple[str, str, str]:
    cheap, placed, steady, more, others = (
        ("Cheap", "Well placed", "Steady", "less", "those left out")
        if chosen
        else ("Dear", "Badly placed", "Unsteady", "more", "those chosen")
    )
    return (
        f"{cheap}: {{:,.2f}} a tonne, against {payment:,.2f} for {others}",
        f"{placed}: adds {{:,.2f}} a tonne {more} to freight than {others}",
        f"{steady}: supply varies by {{:.1%}}, against {cv:.1%} for {others}",
    )


def _filled(sentence: str, figures: np.ndarray) -> np.ndarray:
    """Each distinct figure is formatted once."""
    codes, distinct = pd.factorize(figures.round(6))
    return np.array([sentence.format(figure) for figure in distinct.tolist()], dtype=object)[codes]
