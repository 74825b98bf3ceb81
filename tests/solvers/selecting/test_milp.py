import highspy
import pulp
import pytest

from contract_farming.solvers import SelectionProblem, select
from contract_farming.solvers.selecting import milp
from support.selection import VARIANTS, assert_agrees, enumerated


@pytest.mark.parametrize("variant", [variant for variant in VARIANTS if "conditional" not in variant])
def test_the_milp_finds_the_enumerated_optimum(variant):
    for seed in range(3):
        problem, best = enumerated(seed, variant)
        assert_agrees(problem, select(problem, "milp", gap=1e-6), best, 1e-6)


def test_a_plan_that_passes_the_grid_but_fails_the_true_constraint_is_not_returned(monkeypatch):
    monkeypatch.setattr(milp, "_SEGMENTS", 1)
    problem = SelectionProblem(
        payment=[1, 5, 100],
        supply=[[13, 14, 100]],
        demand=[[10]],
        freight=[[0], [0], [0]],
        emergency_cost=[[50]],
        supply_mean=[13, 14, 100],
        supply_variance=[4, 4, 900],  # the first farmer alone is 1.5 standard deviations safe, the second 2
        demand_mean=10,
        demand_sd=0,
        coverage=0.95,
    )
    statement = milp.state_milp(problem)
    statement.solve(pulp.HiGHS(msg=False))
    assert pulp.value(statement.objective) == pytest.approx(1)
    assert select(problem, "milp").selected.tolist() == [False, True, False]


@pytest.mark.parametrize(("suffix", "write"), [("lp", "writeLP"), ("mps", "writeMPS")])
@pytest.mark.parametrize("variant", ["salvage", "keep and exclude"])
def test_an_exported_file_solves_to_the_optimum(variant, suffix, write, tmp_path):
    problem, best = enumerated(0, variant)
    path = str(tmp_path / f"selection.{suffix}")
    getattr(milp.state_milp(problem), write)(path)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(path)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("variant", ["plain", "factors", "twins"])
def test_any_solver_that_pulp_finds_gives_the_optimum(variant, monkeypatch):
    """PuLP 4 comes with no other solver, so its own route to HiGHS stands in for one."""
    monkeypatch.setattr(milp, "_run_highs", lambda statement, search: milp._run_other(statement, search, "HiGHS"))
    problem, best = enumerated(1, variant)
    for solver in milp.available_solvers():
        assert_agrees(problem, select(problem, "milp", solver=solver.lower()), best, 5e-4)
