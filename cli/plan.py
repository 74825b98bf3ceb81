"""``contract-farming plan``"""

from .options import DEFAULT_SCENARIO, JsonOption, ScenarioArgument, SetOption, open_scenario
from .output import print_json, showing_progress
from .summaries import describe_plan, stop_infeasible


def plan(
    scenario: ScenarioArgument = DEFAULT_SCENARIO, overrides: SetOption = None, as_json: JsonOption = False
) -> None:
    """Say whom to contract, at what cost, with what proof."""
    loaded = open_scenario(scenario, overrides)
    with showing_progress() as progress:
        from ..simulator import InfeasibleError, make_plan

        made = make_plan(loaded, progress=progress)
    summary = made.summary()
    if not made.feasible:
        stop_infeasible(InfeasibleError(summary), as_json)
    if as_json:
        print_json(summary)
    else:
        describe_plan(summary)
