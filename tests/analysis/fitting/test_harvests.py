import numpy as np
import pandas as pd
import pytest
from scipy import stats

from contract_farming.analysis.fitting.harvests import fit_yields
from contract_farming.scenarios import InputError, load_scenario


def harvests(noise):
    rng = np.random.default_rng(3)
    frame = pd.DataFrame({"region": ["A"] * 8 + ["B"] * 12 + ["C"] * 18, "rain_mm": rng.uniform(300, 1000, 38)})
    deficit = 10 * np.maximum(900 - frame["rain_mm"], 0)
    alpha = frame["region"].map({"A": 18.0, "B": 29.0, "C": 12.0})
    return frame.assign(ideal_water_mm=900, yield_t_ha=alpha - 0.0009 * deficit + rng.normal(0, noise, 38)), deficit


def test_harvests_on_equation_38_give_back_its_parameters():
    fit = fit_yields(harvests(noise=0)[0])
    assert fit.regions["alpha_mean"].tolist() == pytest.approx([18, 29, 12])
    assert fit.deficit_slope == pytest.approx(0.0009)


def test_the_fit_is_textbook_least_squares_with_a_dummy_for_each_region():
    frame, deficit = harvests(noise=1.5)
    design = np.column_stack([pd.get_dummies(frame["region"]).to_numpy(float), -deficit])
    estimate, (squares,), *_ = np.linalg.lstsq(design, frame["yield_t_ha"])
    errors = np.sqrt(np.diag(squares / 34 * np.linalg.inv(design.T @ design)))
    fit = fit_yields(frame)
    assert [*fit.regions["alpha_mean"], fit.deficit_slope] == pytest.approx(estimate)
    assert [*fit.regions["alpha_sd"], fit.slope_standard_error] == pytest.approx(errors)
    assert fit.slope_interval == pytest.approx(stats.t.interval(0.95, 34, estimate[-1], errors[-1]))
    assert fit.adjusted_r_squared == pytest.approx(1 - squares / 34 / frame["yield_t_ha"].var())


def test_whole_harvests_acres_and_irrigation_describe_the_same_fields():
    frame, _ = harvests(noise=0)
    frame = frame.assign(area_acres=10, harvest_t=frame.pop("yield_t_ha") * 4.0468564224)
    fit = fit_yields(frame.assign(rain_mm=frame["rain_mm"] - 50, irrigation_m3_ha=500))
    assert fit.regions["alpha_mean"].tolist() == pytest.approx([18, 29, 12])


def test_a_scenario_supplies_region_ideal_water_and_rain_by_district():
    history = [{"district": "Bankura", "year": 2001 + n, "rain_mm": 1107.8 - 100 * n} for n in range(3)]
    scenario = load_scenario("india-potato", {"tables.rain_history": history})  # Table 10: 11,078 m³/ha is ideal
    fit = fit_yields(
        [{"district": "bankura", "year": 2001 + n, "yield_t_ha": 20 - n} for n in range(3)], scenario=scenario
    )
    assert fit.regions.iloc[0].tolist()[:2] == ["West Bengal", pytest.approx(20)]
    assert fit.deficit_slope == pytest.approx(0.001)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda frame: frame.assign(rain_mm=2000), "never varies"),
        (lambda frame: frame.assign(region=[*frame["region"][:-1], "Total"]), "row 38.*totals"),
        (lambda frame: frame[:2], "too few"),
        (lambda frame: frame.drop(columns="ideal_water_mm"), "no water deficit"),
        (lambda frame: frame.assign(rain_mm=frame["rain_mm"].mask(frame.index == 4)), "row 5: has no water deficit"),
    ],
)
def test_harvests_that_cannot_be_fitted_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        fit_yields(change(harvests(noise=1)[0]))


def test_a_slope_of_the_wrong_sign_draws_a_warning():
    frame, _ = harvests(noise=0)
    assert "negative slope" in fit_yields(frame.assign(yield_t_ha=40 - frame["yield_t_ha"])).warnings[0]


def test_crops_are_fitted_one_at_a_time(cli):
    frame, _ = harvests(noise=0)
    wheat = frame.assign(Crop="Wheat", yield_t_ha=frame["yield_t_ha"] / 10)
    pd.concat([frame.assign(Crop="Potato"), wheat]).to_csv("crops.csv", index=False)
    asked = cli("fit", "yields", "crops.csv")
    assert (asked.code, '--commodity "Potato"' in asked.err) == (2, True)
    for choice in (["--commodity", "potato"], ["--where", "crop=POTATO"]):
        fit = cli("fit", "yields", "crops.csv", *choice, "--json").json
        assert [place["mean"] for place in fit["places"]] == pytest.approx([18, 29, 12])
        (account,) = fit["read_as"]
        assert [account[name] for name in ("column", "unit", "rows_used", "rows_left_out")] == [
            "yield_t_ha",
            "t/ha",
            38,
            38,
        ]


def test_a_countrys_crop_statistics_are_cut_to_the_scenarios_districts_and_years():
    history = [{"district": "Bankura", "year": 2001 + n, "rain_mm": 1107.8 - 100 * n} for n in range(4)]
    rows = [("BANKURA", 2001 + n, 100, tonnes) for n, tonnes in enumerate([2000, 1900, 1800, None, 5])]
    frame = pd.DataFrame(
        [*rows, ("ELSEWHERE", 2001, 1, 1)], columns=["District_Name", "Crop_Year", "Area", "Production"]
    )
    scenario = load_scenario("india-potato", {"tables.rain_history": history})
    fit = fit_yields(frame.assign(State_Name="West Bengal", Crop="Potato"), scenario=scenario)
    assert fit.regions["alpha_mean"].tolist() == pytest.approx([20])
    assert (fit.read_as[0].rows_used, list(fit.read_as[0].left_out.values())) == (3, [1, 1, 1])


def test_the_spread_between_farmers_is_told_from_the_luck_of_farms_and_seasons():
    rng = np.random.default_rng(5)
    farmer, year = np.divmod(np.arange(8000), 4)
    own, deficit = rng.normal(20, 2, 2000), rng.uniform(0, 300, 8000)
    tonnes = own[farmer] + np.array([-3, 0, 1, 4])[year] + rng.normal(0, 2, 8000) - 0.01 * deficit
    frame = pd.DataFrame({"region": "A", "farmer": farmer, "year": year, "deficit_mm": deficit, "yield_t_ha": tonnes})
    fit = fit_yields(frame.sample(frac=0.8, random_state=1))
    assert fit.tables()["yields"]["alpha_sd"].tolist() == pytest.approx([2], abs=0.12)
    assert fit.regions["alpha_sd"][0] < 0.1


def test_harvests_that_name_no_farmers_leave_the_scenarios_spread_as_it_is():
    frame = harvests(noise=1)[0].replace({"A": "Bihar"})
    scenario = load_scenario("india-potato", {"tables.regions.Bihar.alpha_sd": 7})
    fit = fit_yields(frame, scenario=scenario)
    assert fit.tables()["yields"].set_index("region")["alpha_sd"].to_dict() == {
        "Bihar": 7,
        "B": fit.residual_sd,
        "C": fit.residual_sd,
    }
    assert "No farmer in 'B', 'C'" in fit.warnings[0]


def test_units_may_stand_in_a_row_under_the_headings(tmp_path):
    rows = "".join(f"\nA,{2000 - 100 * n},{80 - 10 * n},800" for n in range(3))
    (tmp_path / "trial.csv").write_text("Region,Yield,Rain,Ideal water\n,kg/ha,cm,mm" + rows)
    fit = fit_yields(tmp_path / "trial.csv")
    assert (fit.regions["alpha_mean"][0], fit.deficit_slope) == pytest.approx((2, 0.0001))
