"""Time limits and Ctrl-C. The stops are set off by the work itself, so nothing here depends on the machine's speed."""

import _thread
import itertools

import pytest

from contract_farming.solvers import decomposition, highs, integer, select
from contract_farming.solvers.selection import METHODS
from support.selection import enumerated, meets_constraint, regional_problem, warehouse_problem


def assert_is_honest(problem, result, best):
    assert meets_constraint(problem, result.selected)
    assert result.cost == pytest.approx(problem.cost(result.selected))
    assert result.lower_bound <= best * (1 + 1e-9)
    assert result.gap == pytest.approx((result.cost - result.lower_bound) / max(result.cost, -result.lower_bound))


def interrupt_after(reports):
    count = itertools.count()

    def progress(_):
        if next(count) == reports:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize("method", METHODS)
def test_no_time_at_all_still_gives_a_feasible_plan_and_its_true_gap(method):
    problem, best = enumerated(0, "plain")
    result = select(problem, method, time_limit=0)
    assert result.status == "time_limit"
    assert_is_honest(problem, result, best)


@pytest.mark.parametrize("method", METHODS)
def test_ctrl_c_at_any_stage_gives_a_feasible_plan_and_its_true_gap(method):
    problem, best = enumerated(0, "plain")
    reports = []
    select(problem, method, progress=reports.append)
    stages = [at for at, report in enumerate(reports) if not report.startswith("branching")]
    for stage in stages[:: 1 + len(stages) // 5]:
        result = select(problem, method, progress=interrupt_after(stage))
        assert result.status == "interrupted"
        assert_is_honest(problem, result, best)


def test_ctrl_c_during_the_bounding_rounds_the_solution_so_far():
    problem = regional_problem(400, 30)
    result = select(problem, progress=interrupt_after(4))
    assert result.cost < 1.03 * select(problem).cost < problem.cost(problem.allowed)


def test_ctrl_c_inside_highs_keeps_the_plan_that_it_had_found(monkeypatch):
    def run_until_first_plan(solver, *arguments):
        solver.cbMipImprovingSolution.subscribe(lambda _: next(presses, None))
        return highs.run_mip(solver, *arguments)

    presses = (_thread.interrupt_main() for _ in range(1))
    monkeypatch.setattr(integer, "run_mip", run_until_first_plan)
    problem = warehouse_problem(40, 60)
    result = select(problem)
    assert result.status == "interrupted"
    assert result.cost == pytest.approx(problem.cost(result.selected))
    assert result.lower_bound <= result.cost < problem.cost(problem.allowed)


def test_running_out_of_work_is_not_called_optimal(monkeypatch):
    for limit in ("_GLANCE_STEPS", "_PROOF_STEPS", "_MOST_BRANCHED_FARMERS"):
        monkeypatch.setattr(decomposition, limit, 0)
    problem, best = enumerated(0, "plain")
    result = select(problem, "decomposition", gap=0)
    assert result.status == "feasible"
    assert_is_honest(problem, result, best)
