import pytest

from contract_farming.app import limits
from contract_farming.scenarios import load_scenario
from contract_farming.simulator import make_plan, simulate
from support.docs import ROOT

STEPS = {
    "the start": {},
    "price level 90%": {"menu.price_level": 0.9},
    "price level 70%": {"menu.price_level": 0.7},
    "promised coverage 80%": {"manufacturer.coverage": 0.8},
    "promised coverage 99%": {"manufacturer.coverage": 0.99},
    "harvest risk 15%": {"shocks.region_cv": 0.15},
    "side-selling": {"side_selling.enabled": True},
    "side-selling, with a price floor": {"side_selling.enabled": True, "terms.upside_share": 1},
}


def test_the_manual_states_the_limits_in_force():
    table = (ROOT / "docs/app.md").read_text("utf-8").partition("| limit | most |")[2]
    most = {name: value for name, value in vars(limits).items() if name.isupper() and name != "MOST_REQUEST_BYTES"}
    written = [f"{value // 10**6} MB" if name.endswith("BYTES") else f"{value:,}" for name, value in most.items()]
    assert [figure for figure in written if not any(f" {figure}{end}" in table for end in (", ", " "))] == []


@pytest.mark.slow
def test_the_lesson_s_figures_are_what_the_class_will_see():
    lesson, rows = (ROOT / "docs/lesson.md").read_text("utf-8"), []
    for step, changes in STEPS.items():
        summary = simulate(load_scenario("india-potato", changes)).summary()
        gain = f"${round(summary['contract_gain_per_ha'], -1):.0f}".replace("$-", "-$")
        cost, coverage = summary["mean_total_cost"] / 1e6, summary["plan"]["coverage_simulated"]
        rows.append(f"| {step} | ${cost:.1f} million | {coverage:.0%} | {gain} |")
    assert [row for row in rows if row not in lesson] == []
    assert not make_plan(load_scenario("india-potato", {"menu.price_level": 0.6})).feasible
    dry = simulate(load_scenario("india-potato", {"events": [{"kind": "drought", "season": 3, "size": 0.7}]}))
    assert f"about {round(dry.seasons['emergency_t'][2], -2):,.0f} tonnes short" in lesson
