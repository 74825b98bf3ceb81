"""Experiment and Your workbook, in Chromium."""

import pandas as pd
import pytest

from support.app import FIGURES, GROWERS, fits_its_width, settled, wait_until
from support.browser import PHONE

pytestmark = pytest.mark.slow


def choose(page, file):
    with page.expect_file_chooser() as chooser:
        page.locator("#file:visible").press("Enter")
    chooser.value.set_files(file)


def test_an_experiment_can_be_cancelled_and_the_next_one_opens_its_report_in_place(tab, client):
    page = tab("view=experiment", PHONE)
    page.get_by_label("Values in %").fill("100, 120")
    page.get_by_label("Runs of each").fill("200")
    page.keyboard.press("Enter")
    page.get_by_text("of 400 runs done").wait_for()
    page.keyboard.press("Enter")  # the focus has moved to Cancel
    page.get_by_text("Cancelled.").wait_for()
    wait_until(lambda: not len(client.app.jobs))
    page.get_by_label("Runs of each").fill("2")
    page.keyboard.press("Enter")
    assert "price level 1.2" in page.frame_locator("#trial-report iframe").locator("main").inner_text()
    assert fits_its_width(page)


def test_a_workbook_shows_its_problems_by_row_and_once_mended_gives_a_contract_list(tab, tmp_path):
    hers = pd.read_csv(GROWERS, dtype=str, keep_default_na=False)
    faulty = hers.copy()
    faulty.loc[3, "Plot size (acres)"] = "<b>two</b>"
    faulty.to_excel(file := tmp_path / "hers.xlsx", index=False)
    page = tab("view=workbook", PHONE)
    choose(page, file)
    row = page.locator("#rows tbody tr")
    assert (row.locator("th").inner_text(), row.locator(".faulty").inner_text()) == ("5", "<b>two</b>")
    assert page.get_by_label("Farmer's number or name").input_value() == "Member No"
    assert page.get_by_role("button", name="Make the contract list").is_disabled() and fits_its_width(page)
    for name, text in FIGURES.items():
        page.fill(f"#figure-{name}", text)

    hers.to_excel(file, index=False)
    choose(page, file)
    page.wait_for_selector("#make-list:enabled")
    page.reload()
    page.get_by_role("button", name="Make the contract list").press("Enter")
    page.get_by_role("link", name="Download the contract list").wait_for()
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    listed = pd.read_excel(download.value.path(), "Contracts", dtype=str, engine="calamine")
    chosen = set(listed.to_numpy().ravel()) & set(hers["Member No"])
    assert f"Offer contracts to {len(chosen)} of your {len(hers)} farmers" in page.inner_text(
        ".verdict"
    ) and fits_its_width(page)
    page.get_by_role("button", name="Explore with these farmers").click()
    settled(page)
    assert f"of {len(hers)} farmers" in page.inner_text("#outcomes")


def test_columns_that_are_not_recognised_can_be_chosen(tab, tmp_path):
    (file := tmp_path / "shamba.csv").write_text("Jina,Ukubwa,Miaka\nAsha,1.5,30\nJuma,2,41\nNeema,0.5,52\n")
    page = tab("view=workbook")
    choose(page, file)
    page.get_by_label("Area under the crop").select_option("Ukubwa")
    page.get_by_label("The unit of 'Ukubwa'").fill("acre")
    page.keyboard.press("Tab")
    page.wait_for_selector("#figure-production_cost_per_acre")
    assert "Found 3 farmers" in page.inner_text("#columns")
