import numpy as np
import pytest

from contract_farming.scenarios import InputError, load_scenario
from contract_farming.scenarios.building import consistency, variants

VALUES = {
    "menu.slope": [-1, 2, -500],
    "menu.shape": ["line", "list"],
    "weather.source": ["normal", "history"],
    "weather.correlation": [0, 0.95, 2],
    "manufacturer.keep": [[], ["nobody"]],
    "manufacturer.coverage_rule": ["normal"],
    "shocks.season_cv": [0, 0.2],
    "shocks.disaster_chance": [0],
    "insurance.cover_per_ha": [0, 100],
    "credit.advance_per_ha": [0, 1e6],
    "events": [[{"kind": "drought", "season": 1, "regions": ["Atlantis"]}], []],
}


def outcome(load, *arguments):
    try:
        scenario = load(*arguments)
    except InputError as error:
        return sorted(error.problems)
    return scenario.model_dump(), scenario.warnings


@pytest.mark.parametrize("name", ["india-potato", "india-real-risk"])
def test_a_variant_is_checked_as_if_it_were_loaded_alone(name):
    base, random = load_scenario(name), np.random.default_rng(0)
    loader = variants.Variants(base)
    for _ in range(60):
        keys = random.choice(list(VALUES), 2, replace=False)
        changes = {str(key): VALUES[key][random.integers(len(VALUES[key]))] for key in keys}
        assert outcome(loader.load, changes) == outcome(load_scenario, base, changes), changes


def test_a_check_is_repeated_only_when_a_key_that_it_reads_changes(monkeypatch):
    slopes = []
    monkeypatch.setattr(variants, "TABLE_CHECKS", [consistency.raised_by(lambda one: slopes.append(one.menu.slope))])
    loader = variants.Variants(load_scenario())
    for slope, options in ((-1, 2), (-1, 3), (-2, 3), (-1, 4)):
        loader.load({"menu.slope": slope, "menu.options": options})
    assert slopes == [-1, -2]
