import pandas as pd
import pytest

from contract_farming.scenarios import InputError, load_scenario
from contract_farming.simulator import load_run, make_plan, simulate
from support.worlds import village


def new_menu(season, duration=None, **keys):
    return {"kind": "new-menu", "season": season, "menu": keys} | ({"duration": duration} if duration else {})


def seasons_of(run, *numbers):
    rows = run.farmer_seasons
    return rows[rows["season"].isin(numbers)].drop(columns="savings").reset_index(drop=True)


def test_a_new_menu_leaves_the_past_alone_and_then_plays_as_if_it_had_always_held():
    keys, base = {"price_level": 1.2, "options": 3}, load_scenario(village(), {"seasons": 4})
    changed = simulate(load_scenario(base, {"events": [new_menu(3, **keys)]}))
    always = simulate(load_scenario(base, {f"menu.{name}": value for name, value in keys.items()}))
    pd.testing.assert_frame_equal(seasons_of(changed, 1, 2), seasons_of(simulate(base), 1, 2))
    pd.testing.assert_frame_equal(seasons_of(changed, 3, 4), seasons_of(always, 3, 4))
    assert changed.seasons["events"].fillna("").tolist() == ["", "", "new-menu (everywhere)", ""]


def test_new_menus_build_on_each_other_end_when_told_and_are_saved(tmp_path):
    events = [new_menu(3, duration=1, options=2), new_menu(2, price_level=2, slope=0, span_t="none")]
    simulate(load_scenario(village(), {"seasons": 4, "events": events}), tmp_path / "run")
    offers = load_run(tmp_path / "run").offers.query("contract > 0").groupby("from_season")
    assert offers["contract"].max().loc[2:].tolist() == [village().menu.options, 2, village().menu.options]
    assert offers["price"].max().loc[2:].tolist() == [2 * village().tables.regions["price"].max()] * 3
    assert load_scenario(tmp_path / "run").events == load_scenario(village(), {"events": events}).events


def test_a_plan_uses_a_menu_posted_in_the_first_season():
    by_event = make_plan(load_scenario(village(), {"events": [new_menu(1, price_level=1.2)]}))
    assert by_event.result.cost == make_plan(load_scenario(village(), {"menu.price_level": 1.2})).result.cost


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (new_menu(2), "events.1.menu is missing"),
        (new_menu(2, slop=-2), "events.1.menu.slop.*slope"),
        (new_menu(2, options=0), "events.1.menu.options"),
        (new_menu(2, slope=-1e6, options=3), "from season 2: The menu .* reaches a price"),
        (new_menu(2, slope=-2) | {"kind": "drought"}, "only the kind"),
        (new_menu(2, slope=-2) | {"size": 0.5}, "no place or size"),
    ],
)
def test_a_menu_that_makes_no_sense_is_refused_before_play(event, words):
    with pytest.raises(InputError, match=words):
        load_scenario(village(), {"events": [event]})
