"""The published numbers, checked against what the paper's own text and other tables say of them."""

import numpy as np
import pytest

from contract_farming.analysis.paper.comparison import read_published
from contract_farming.analysis.paper.parts import PARTS
from contract_farming.analysis.paper.study import FULL

MENU = ["demand_cv", "rain_volatility", "slope", "options"]


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.name)
def test_a_full_run_covers_every_published_case_and_measure(part):
    published = read_published(part.name)
    keys = [key for key in part.keys if key != "method" and (part.name, key) != ("table_13", "correlation")]
    ours = {tuple(case[key] for key in keys) for batch in part.batches(FULL) for case in batch.cases}
    assert ours == set(published[keys].itertuples(index=False, name=None))
    assert not published.duplicated(list(part.keys)).any()
    assert set(published) <= {*part.keys, *part.measures, "feasible"}


@pytest.mark.parametrize("name", ["table_3", "table_14"])
def test_published_shares_add_up_and_count_whole_farmers(name):
    table = read_published(name).query("feasible == 1")
    shares = table.filter(like="share_")
    assert shares.sum(axis=1).to_numpy() == pytest.approx(100, abs=0.11)
    farmers = shares.mul(table["farmers_selected"], axis=0) / 100
    assert (farmers - farmers.round()).abs().max().max() < 0.08  # 0.05 points of at most 158 farmers


def test_tables_3_4_and_12_agree_on_the_one_infeasible_line():
    lines = read_published("table_12").query("shape == 'line' and method == 'milp'")
    for table in (read_published("table_3"), read_published("table_4"), lines):
        assert table.query("feasible == 0")[MENU].to_numpy().tolist() == [[0.3, 3, "-10/3", 3]]


def test_table_3_has_the_savings_that_section_7_quotes():
    cost = read_published("table_3").set_index(MENU)["cost"]
    assert 1 - cost[0.15, 1, "-2/3", 5] / cost[0.15, 1, "-10/3", 5] == pytest.approx(0.095, abs=0.001)
    assert cost[0.3, 3, "-2/3", 3] / cost[0.15, 1, "-2/3", 3] == pytest.approx(1.34, abs=0.005)


def test_tables_3_and_4_give_the_supply_ratios_that_section_7_quotes():
    both = read_published("table_3").merge(read_published("table_4"), on=MENU).query("rain_volatility == 1")
    supply = (both["farmers_selected"] * both["supply_t"]).groupby(both["demand_cv"])
    assert (supply.max() / supply.min()).max() < 1.01
    assert supply.mean()[0.3] / supply.mean()[0.15] == pytest.approx(1.31 / 1.16, abs=0.01)


def test_table_13_without_correlation_is_table_2():
    greedy = read_published("table_2").query("method == 'greedy-add'")
    both = (
        read_published("table_13").query("correlation == 0").merge(greedy, on=["farmers", "demand_level", "coverage"])
    )
    assert len(both) == 8
    assert both["farmers_selected_x"].to_numpy() == pytest.approx(both["farmers_selected_y"], abs=1.01)
    assert both["supply_ratio_x"].to_numpy() == pytest.approx(both["supply_ratio_y"], abs=0.0011)


def test_table_14_has_the_infeasible_cases_that_appendix_k_counts():
    assert read_published("table_14").query("feasible == 0").groupby("correlation").size().tolist() == [4, 8, 12]


@pytest.mark.parametrize("name", ["table_7", "table_8"])
def test_designed_contracts_lie_on_a_line_of_slope_2(name):
    table = read_published(name).query("feasible == 1")
    intercepts = table.filter(like="price_").to_numpy() + 5 / 3 * table.filter(like="quantity_").to_numpy()
    assert np.ptp(intercepts, axis=1).max() < 0.12
