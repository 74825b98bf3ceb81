"""``contract-farming check``"""

import re
from collections.abc import Sequence

from .options import DEFAULT_SCENARIO, JsonOption, ScenarioArgument, SetOption, parse_overrides
from .output import print_facts, print_json, say, warn


def check(
    scenario: ScenarioArgument = DEFAULT_SCENARIO, overrides: SetOption = None, as_json: JsonOption = False
) -> None:
    """Report every problem in a scenario and its tables."""
    from ..agents.checking import check_plannable
    from ..scenarios import InputError, load_scenario
    from ..scenarios.building.plausibility import implausible_values

    try:
        loaded = load_scenario(scenario, parse_overrides(overrides))
        check_plannable(loaded)
    except InputError as error:
        error.problems = _in_reading_order(error.problems)
        raise
    warnings = [*loaded.warnings, *implausible_values(loaded)]
    for warning in warnings:
        warn(warning)
    rows = {name: len(frame) for name, frame in loaded.tables.given().items()}
    if as_json:
        return print_json({"status": "ok", "problems": [], "warnings": warnings, "rows": rows})
    verdict = f", {len(warnings)} warning{'s' * (len(warnings) > 1)}" if warnings else ""
    say(f"{loaded.name}: no problems{verdict}", "bold")
    roster = loaded.tables.farmers
    farms = "drawn at random" if roster is None else f"with {roster['area_ha'].sum():,.1f} ha"
    facts = {name: f"{count:,}" for name, count in rows.items()}
    print_facts((facts | {"farmers": f"{loaded.farmer_count:,}, {farms}"}).items())


def _in_reading_order(problems: Sequence[str]) -> tuple[str, ...]:
    """Each file's problems together and from top to bottom, so that one pass over it mends them."""
    files: dict[str, int] = {}

    def place(problem: str) -> tuple[int, int]:
        cell = re.match(r"(.*?)(?:, row (\d+)|: |$)", problem)
        file, row = cell.groups() if cell else ("", None)
        return files.setdefault(file, len(files)), int(row or 0)

    return tuple(sorted(problems, key=place))
