"""Explore, Play and the downloads, in Chromium."""

import threading

import pytest

from contract_farming.app import pictures
from contract_farming.scenarios import load_scenario
from contract_farming.simulator import simulate
from support.app import fits_its_width, settled, wait_until
from support.browser import PHONE

pytestmark = pytest.mark.slow


def cost_of(client, changes, seasons=None):
    return simulate(load_scenario(client.scenario_file, changes)).seasons["total_cost"][:seasons].mean()


def slider(page, name):
    return page.get_by_role("slider", name=name)


def test_by_keyboard_a_slider_changes_the_game_and_reload_and_back_keep_to_the_address(tab, client):
    page = tab()
    first = settled(page)
    for _ in range(10):
        page.keyboard.press("Tab")
        if slider(page, "Price level").evaluate("slider => slider.matches(':focus')"):
            break
    page.keyboard.press("End")
    second = settled(page)
    assert [first[0], second[0]] == [f"${cost_of(client, {'menu.price_level': at}):,.0f}" for at in (1, 1.5)]
    page.reload()
    assert settled(page) == second and slider(page, "Price level").input_value() == "1.5"
    page.go_back()
    page.wait_for_selector("#undo-all", state="hidden")
    assert settled(page) == first


def test_a_pinned_baseline_shows_the_difference_and_another_tab_is_undisturbed(tab, client):
    page, other = tab(), tab()
    before = settled(other)
    settled(page)
    page.get_by_role("button", name="Pin as baseline").click()
    page.get_by_label("Contract form", exact=True).select_option("Price floor")
    settled(page)
    change = cost_of(client, {"terms.upside_share": 1}) - cost_of(client, {})
    assert f"+${change:,.0f}" in page.locator("#outcomes .change").first.inner_text()
    assert page.locator("#picture canvas").count() == 2
    other.reload()
    assert settled(other) == before


def test_on_a_phone_an_infeasible_setting_keeps_the_picture_and_a_remedy_mends_it(tab):
    page = tab(viewport=PHONE)
    before = settled(page)
    slider(page, "Demand").fill("1.2")
    assert settled(page) == before and " t short" in page.get_by_role("alert").inner_text()
    assert page.locator("#picture canvas").is_visible() and fits_its_width(page)
    page.get_by_role("button", name="Lower demand to").click()
    assert settled(page) != before and not page.get_by_role("alert").inner_text()


def test_any_key_can_be_found_a_bad_value_is_explained_and_text_stays_text(tab):
    page = tab()
    settled(page)
    page.get_by_text("All settings").click()
    for words, label, text in [("power cut", "Chance of a power cut", "7"), ("currency", "Currency", "<img src=x>")]:
        page.get_by_label("Find a setting").fill(words)
        page.get_by_label(label, exact=True).fill(text)
        page.keyboard.press("Enter")
        figures = settled(page)
        if text == "7":
            assert "“chance of a power cut” is 7" in page.get_by_role("alert").inner_text()
            page.get_by_role("button", name="Go back to it").click()
    assert figures[0].endswith("<img src=x>") and page.locator("img").count() == 0


def test_a_newer_setting_cancels_an_older_one_whose_late_answer_is_never_shown(tab, client, monkeypatch):
    release = threading.Event()

    def slow_at_first(scenario, progress, memo):
        if scenario.menu.options == 2:
            progress("Taking my time")
            release.wait(60)
            return simulate(scenario)
        return simulate(scenario, progress=progress, memo=memo)

    monkeypatch.setattr(pictures, "simulate", slow_at_first)
    page = tab()
    settled(page)
    slider(page, "Number of contracts").fill("2")
    page.get_by_text("Taking my time").wait_for()
    with page.expect_event("requestfailed"):
        slider(page, "Number of contracts").fill("3")
    newer = settled(page)
    release.set()
    wait_until(lambda: not len(client.app.jobs))
    assert settled(page) == newer and newer[0] == f"${cost_of(client, {'menu.options': 3}):,.0f}"


def test_on_a_phone_seasons_are_stepped_paused_and_reset_and_events_leave_the_past_alone(tab, client):
    page = tab("view=play", PHONE)
    settled(page)
    page.get_by_role("button", name="Play season 1").press("Enter")
    after_one = settled(page)
    page.get_by_text("Add an event to season 2").click()
    page.get_by_role("button", name="Send the drought").click()
    page.get_by_label("What happens").select_option("new-menu")
    page.get_by_label("Price level, %").fill("120")
    page.keyboard.press("Enter")
    assert settled(page) == after_one and fits_its_width(page)

    page.clock.install()
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 60)
    page.get_by_role("button", name="Keep playing").press("Enter")
    page.clock.run_for(2000)
    page.get_by_role("button", name="Pause").press("Enter")
    page.clock.run_for(4000)
    events = [{"kind": "drought", "season": 2}, {"kind": "new-menu", "season": 2, "menu": {"price_level": 1.2}}]
    assert page.inner_text("#played") == "3 of 4 seasons played"
    assert settled(page)[0] == f"${cost_of(client, {'events': events}, seasons=3):,.0f}"
    page.get_by_role("button", name="Reset").press("Enter")
    assert settled(page)[0] == "–" and page.locator("#sent li").count() == 0


def test_the_downloaded_replay_works_offline(tab, browser, tmp_path):
    page = tab("menu.options=3")
    settled(page)
    page.get_by_text("Download", exact=True).press("Enter")
    with page.expect_download() as download:
        page.get_by_role("button", name="Replay").press("Enter")
    download.value.save_as(file := tmp_path / download.value.suggested_filename)
    with browser.new_context(offline=True) as offline:
        (replay := offline.new_page()).goto(f"{file.as_uri()}#season=1&stage=choices")
        assert replay.inner_text(".sentence") == page.inner_text("#picture .sentence")
