import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import norm

from contract_farming.analysis.plans.logit import fit_logit
from contract_farming.scenarios import InputError


def two_groups(chosen_of_low, low, chosen_of_high, high):
    outcome = [*(np.arange(low) < chosen_of_low), *(np.arange(high) < chosen_of_high)]
    return fit_logit(pd.DataFrame({"x": [0] * low + [1] * high}), outcome)


def test_two_groups_give_the_log_odds_ratio_and_woolfs_standard_error():
    fit = two_groups(3, 10, 12, 16)
    slope, error = np.log((12 / 4) / (3 / 7)), np.sqrt(1 / 3 + 1 / 7 + 1 / 12 + 1 / 4)
    assert fit.table.loc["x"].tolist() == pytest.approx([slope, error, 2 * norm.sf(slope / error)])
    assert fit.table.loc["intercept"].tolist()[:2] == pytest.approx([np.log(3 / 7), np.sqrt(1 / 3 + 1 / 7)])
    assert fit.concordance == pytest.approx(12 * 7 / (15 * 11))
    assert (fit.separated, fit.note) == (False, "")


def test_coefficients_in_very_different_units_match_a_general_optimiser():
    rng = np.random.default_rng(1)
    scores = rng.normal(size=(400, 3))
    outcome = rng.random(400) < expit(0.5 + scores @ [-2, 1, 0.3])
    units, centre = np.array([50, 0.01, 300]), np.array([250, 0.1, 500])

    def misfit(weights):
        index = weights[0] + scores @ weights[1:]
        return np.logaddexp(0, index).sum() - index[outcome].sum()

    best = minimize(misfit, np.zeros(4), method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12}).x
    fit = fit_logit(pd.DataFrame(centre + units * scores), outcome)
    slopes = best[1:] / units
    assert fit.table["coefficient"].tolist() == pytest.approx([best[0] - slopes @ centre, *slopes], rel=1e-5)
    index = scores @ best[1:]
    assert fit.concordance == pytest.approx((index[outcome][:, None] > index[~outcome]).mean())


@pytest.mark.parametrize("chosen_of_low", [0, 3], ids=["complete", "quasi-complete"])
def test_separated_groups_get_firths_estimate_which_adds_a_half_to_each_count(chosen_of_low):
    fit = two_groups(chosen_of_low, 10, 8, 8)
    odds_ratio = (8.5 / 0.5) / ((chosen_of_low + 0.5) / (10.5 - chosen_of_low))
    assert fit.table.loc["x", "coefficient"] == pytest.approx(np.log(odds_ratio), rel=1e-5)
    assert fit.separated and "no maximum-likelihood estimate" in fit.note
    assert fit.table[["standard_error", "p_value"]].isna().all(axis=None)


@settings(max_examples=30)
@given(st.lists(st.tuples(st.integers(0, 5), st.booleans()), min_size=2, max_size=9))
def test_one_attribute_separates_exactly_when_the_groups_do_not_overlap(rows):
    x, chosen = map(np.array, zip(*rows, strict=True))
    mixed = chosen.any() and not chosen.all() and len(set(x)) > 1
    apart = mixed and (x[chosen].min() >= x[~chosen].max() or x[chosen].max() <= x[~chosen].min())
    assert fit_logit(pd.DataFrame({"x": x}), chosen).separated == apart


def test_one_farmer_among_thousands_undoes_separation():
    points = pd.DataFrame(np.random.default_rng(2).normal(size=(3000, 2)))
    chosen = (points[0] + points[1] > 0).to_numpy(copy=True)
    separated = fit_logit(points, chosen)
    assert separated.separated and "converge" not in separated.note
    chosen[np.hypot(points[0] - 0.3, points[1] - 0.3).argmin()] = False
    assert not fit_logit(points, chosen).separated


def test_attributes_that_say_nothing_are_named_and_change_nothing():
    x = np.array([0] * 10 + [1] * 16 + [np.nan])
    outcome = [*(np.arange(10) < 3), *(np.arange(17) < 12)]
    fit = fit_logit(pd.DataFrame({"x": x, "twice": 2 * x, "same": 7.0, "unknown": np.nan}), outcome)
    assert fit.table.loc["x", "coefficient"] == pytest.approx(np.log(7))
    assert fit.observations == 26 and "twice, same, unknown" in fit.note


def test_nothing_is_fitted_when_everyone_is_selected():
    fit = two_groups(4, 4, 5, 5)
    assert fit.table.isna().all(axis=None) and np.isnan(fit.concordance)


def test_positions_are_not_taken_for_a_selection():
    with pytest.raises(InputError, match="true or false"):
        fit_logit(pd.DataFrame({"x": [1, 2, 3]}), [0, 1, 2])
