import highspy
import networkx as nx
import pytest

from contract_farming.analysis.plans.exports import check_export, export_plan
from contract_farming.analysis.plans.flows import flow_graph, write_graphml
from contract_farming.scenarios import InputError
from contract_farming.simulator import make_plan, simulate
from support.plans import ladder, ladder_plan, small_plan
from support.worlds import small, village


def bill(graph):
    return sum(edge["tonnes"] * edge["cost_per_t"] for *_, edge in graph.edges(data=True))


def test_a_plans_flows_come_back_from_graphml(tmp_path):
    export_plan(ladder_plan(), tmp_path / "new" / "flows.graphml")
    edges = nx.read_graphml(tmp_path / "new" / "flows.graphml").edges(data=True)
    assert {(start, end): (edge["tonnes"], edge["cost_per_t"]) for start, end, edge in edges} == {
        ("farmer:near", "plant:P"): pytest.approx((30, 10)),
        ("farmer:middle", "plant:P"): pytest.approx((20, 20)),
    }


def test_expected_flows_meet_demand_and_add_up_to_the_plans_cost():
    plan = small_plan()
    graph = flow_graph(plan)
    inflows = [graph.in_degree(f"plant:{name}", "tonnes") for name in plan.scenario.tables.plants["plant"]]
    assert inflows == pytest.approx(plan.problem.demand.mean(axis=0))
    assert bill(graph) + plan.problem.payment[plan.result.selected].sum() == pytest.approx(plan.result.cost)


def test_a_seasons_graph_matches_that_seasons_accounts():
    run = simulate(small({"seasons": 2}))
    season = run.seasons.iloc[1]
    graph = flow_graph(run, 2)
    assert graph.size("tonnes") == pytest.approx(season["demand_t"])
    assert bill(graph) == pytest.approx(season["freight_cost"] + season["emergency_cost"])
    with pytest.raises(InputError, match="seasons 1 to 2"):
        flow_graph(run, 3)


def test_farmers_named_like_other_nodes_or_like_markup_stay_themselves(tmp_path):
    names = ["emergency", "P", "<a & b>", "bell\x07राम"]
    plan = make_plan(ladder({"demand.total_t": 130, "manufacturer.coverage": None}, names))
    write_graphml(plan, tmp_path / "flows.graphml")
    graph = nx.read_graphml(tmp_path / "flows.graphml")
    sources = {(graph.nodes[node]["kind"], graph.nodes[node]["label"]): t for node, _, t in graph.edges(data="tonnes")}
    farmers = {("farmer", name.replace("\x07", r"\x07")): 30 for name in names}
    assert sources == pytest.approx(farmers | {("emergency", "emergency"): 10})


@pytest.mark.parametrize("name", ["problem.lp", "problem.mps"])
def test_an_exported_problem_solves_to_the_cost_worked_out_by_hand(tmp_path, name):
    export_plan(ladder_plan(), tmp_path / name)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(tmp_path / name))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(2 * 3000 + 30 * 10 + 20 * 20)


def test_a_problem_with_shocks_is_exported_under_the_rule_that_its_refusal_names(tmp_path):
    risky, path = {"shocks.season_cv": 0.1}, tmp_path / "problem.lp"
    with pytest.raises(InputError, match="coverage_rule=samples"):
        check_export(village(risky), path, overwrite=False)
    export_plan(make_plan(village(risky | {"manufacturer.coverage_rule": "samples"})), path)
    assert "select_0" in path.read_text()
