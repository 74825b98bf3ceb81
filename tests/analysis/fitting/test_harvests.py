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
