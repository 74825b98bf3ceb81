"""All that planning would refuse in a loaded scenario, found without drawing a sample or solving anything."""

from ..scenarios import InputError, Scenario
from .designing import check_designable
from .view import PublicView


def check_plannable(scenario: Scenario) -> None:
    """Raise ``InputError`` if ``make_plan`` would. The plan may still prove infeasible."""
    try:
        view = PublicView.of(scenario)
        if scenario.menu.designed:
            check_designable(view)
    except InputError as error:
        raise InputError(*error.problems, warnings=scenario.warnings) from None
