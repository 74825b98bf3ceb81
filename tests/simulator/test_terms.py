import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

from contract_farming.agents import Farmer
from contract_farming.scenarios import InputError
from contract_farming.simulator import make_plan, simulate
from support.worlds import ALL_TERMS, small, village

SIGMA = np.sqrt(np.log1p(0.3**2))
VOLATILE = {"tables.regions.R.price": 148, "tables.regions.R.spot_price": 170, "demand.total_t": 20}
VOLATILE |= {"spot": {"cv": 0.3, "rain_correlation": 0}}
STEADY_QUALITY = {"reject_share": 0.1, "bonus_share": 0.5, "bonus_per_t": 8, "season_cv": 0}


def signed(overrides):
    run = simulate(village({"seasons": 1} | overrides))
    return run.farmer_seasons.query("contract > 0").iloc[0], run


@pytest.mark.parametrize(
    ("shares", "spot", "price"),
    [((0, 0), 140, 100), ((1, 0), 140, 140), ((1, 0), 60, 100), ((0.5, 0.5), 60, 80), ((0.25, 1), 140, 110)],
)
def test_the_price_follows_the_spot_market_by_its_two_shares(shares, spot, price):
    terms = dict(zip(["upside_share", "downside_share"], shares, strict=True))
    farmer, _ = signed({"terms": terms, "tables.regions.R.spot_price": spot})
    assert farmer.payment == pytest.approx(30 * price)


def test_a_floor_costs_what_black_s_formula_says():
    forecast = make_plan(village(VOLATILE | {"terms.upside_share": 1})).decision.forecast
    assert forecast.payment() / 30 == pytest.approx(179.566, rel=2e-4)


def test_rejects_do_not_count_and_sell_at_a_discount():
    # He grows 38 t for 1,530 $ and brings 30. She accepts 27 at 100 $/t, half with 8 $/t more. Rejects get 30 $/t.
    farmer, run = signed({"quality": STEADY_QUALITY})
    assert (farmer.delivered_t, farmer.rejected_t, farmer.bonus) == pytest.approx((27, 3, 108))
    assert farmer.profit == pytest.approx(2808 + 8 * 60 + 3 * 30 - 1530)
    assert run.plan["supply_t"] == pytest.approx(54)


def test_a_farmer_s_own_reject_share_counts_against_him():
    roster = [{"farmer": name, "district": "D", "area_ha": 2, "reject_share": 0.5 * (name in "ac")} for name in "abcd"]
    assert make_plan(village({"tables.farmers": roster, "manufacturer.fixed_cost": 1})).farmers == ["b", "d"]


def test_rejects_make_a_farmer_pump_less_when_a_tonne_no_longer_repays_the_water():
    # A m³ costs 0.1 $ and grows 0.002 t, so a tonne must earn 90 $. With 40% rejected it earns 60 + 0.4 × 25.
    keys = {"irrigation.electric_cost": 0.1, "tables.regions.R.quantity_t_ha": 20, "demand.total_t": 20}
    assert signed(keys)[0].irrigation_m3 == 1000
    assert signed(keys | {"quality.reject_share": 0.4})[0].irrigation_m3 == 0


@pytest.mark.parametrize(("advance", "repaid", "lost"), [(500, 1100, 0), (1500, 3000, 300)])
def test_credit_is_deducted_as_far_as_the_payment_goes(advance, repaid, lost):
    farmer, run = signed({"credit": {"advance_per_ha": advance, "interest": 0.1, "yield_gain": 0.5}})
    assert (farmer.credit_repaid, farmer.credit_lost, farmer.yield_t) == pytest.approx((repaid, lost, 57))
    assert farmer.profit_without_contract == pytest.approx(38 * 60 - 1530)
    cost = 2 * (3000 + 2 * advance - repaid) + 500
    assert (run.seasons.total_cost[0], run.plan["expected_cost"]) == pytest.approx((cost, cost))


def test_escaping_a_debt_tempts_a_farmer_whom_the_price_alone_does_not():
    class Asked(Farmer):
        def side_sell(self, temptation):
            return super().side_sell(temptation)

    keys = {"side_selling": {"enabled": True, "share": 1, "detection": 0}}
    assert signed(keys)[0].diverted_t == 0
    keys |= {"credit.advance_per_ha": 700}  # he escapes 1,400 $, and gives up 30 t × 40 $/t
    assert signed(keys)[0].credit_lost == 1400
    assert simulate(village(keys), farmer_class=Asked).farmer_seasons.diverted_t.max() == 30


@pytest.mark.parametrize("upside", [0, 1])
def test_he_side_sells_as_often_as_the_spot_price_beats_what_he_would_be_paid(upside):
    keys = {"side_selling": {"enabled": True, "share": 0.5, "detection": 0}, "manufacturer.foresees_side_selling": True}
    forecast = make_plan(village(VOLATILE | keys | {"terms.upside_share": upside})).decision.forecast
    chance = 0 if upside else 1 - ndtr((np.log(148 / 170) + SIGMA**2 / 2) / SIGMA)
    assert forecast.mean("diverted") / 15 == pytest.approx(chance, abs=0.001)


DISASTERS = {"shocks": {"disaster_chance": 0.25, "disaster_loss": 0.8}, "manufacturer.coverage": 0.5}


@pytest.mark.parametrize(("loading", "her_share"), [(0, 0), (0.2, 0), (0.2, 0.5)])
def test_the_premium_is_the_mean_payout_with_its_loading(loading, her_share):
    insurance = {"cover_per_ha": 400, "loading": loading, "manufacturer_share": her_share}
    bare, insured = (make_plan(village(DISASTERS | keys)).decision.forecast for keys in ({}, {"insurance": insurance}))
    premium = (1 + loading) * 0.25 * 800
    assert insured.mean("profit") - bare.mean("profit") == pytest.approx(200 - (1 - her_share) * premium, abs=1e-6)
    assert insured.payment() - bare.payment() == pytest.approx(her_share * premium, abs=1e-6)


def test_insurance_brings_a_contract_within_the_risk_bound():
    keys = DISASTERS | {"farmers": {"risk_rule": "probability", "min_profit_per_ha": 500, "risk_tolerance": 0.1}}
    assert not make_plan(village(keys)).feasible
    assert make_plan(village(keys | {"insurance.cover_per_ha": 400})).summary()["decline_share"] == 0


@pytest.mark.parametrize("index", ["rain", "yield"])
def test_insurance_pays_on_the_district_s_drought_and_misses_a_farm_s_own_loss(index):
    keys = {"shocks.farm_cv": 0.5, "demand.total_t": 20, "events": [{"kind": "drought", "season": 2, "size": 0.4}]}
    insurance = {"cover_per_ha": 100, "index": index, "trigger": 1, "full_at": 0}
    farms = simulate(village(keys | {"insurance": insurance})).farmer_seasons.query("contract > 0")
    loss = 0.4 if index == "rain" else 1 - (20 - 0.002 * (6000 - 3300)) / 19
    assert farms.insurance_payout.to_numpy() == pytest.approx(200 * loss * (farms.season == 2).to_numpy(), abs=1e-6)


share = st.sampled_from([0, 0.3, 0.9])


@settings(max_examples=12)
@given(
    st.fixed_dictionaries(
        dict.fromkeys(
            ["terms.upside_share", "terms.downside_share", "quality.reject_share", "side_selling.share"], share
        )
        | dict.fromkeys(["quality.bonus_share", "credit.interest", "insurance.manufacturer_share"], share)
        | dict.fromkeys(["credit.advance_per_ha", "insurance.cover_per_ha"], st.sampled_from([0, 300, 2000]))
        | {"seed": st.integers(0, 99)}
    )
)
def test_every_tonne_and_coin_that_leaves_one_party_reaches_another(keys):
    quick = {"population.farmers": 12, "seasons": 3, "manufacturer.coverage": None, "manufacturer.learning": False}
    scenario = small(ALL_TERMS | quick | keys | {"manufacturer.coverage_rule": "samples"}, "india-real-risk")
    run = simulate(scenario)
    farms, seasons = run.farmer_seasons, run.seasons
    brought = farms.delivered_t + farms.rejected_t
    np.testing.assert_allclose(brought + farms.diverted_t, np.minimum(farms.yield_t, farms.contract_t), atol=1e-9)
    np.testing.assert_allclose(farms.delivered_t + farms.spot_sold_t, farms.yield_t)
    debt = (1 + scenario.credit.interest) * farms.credit_advance
    np.testing.assert_allclose(farms.credit_repaid + farms.credit_lost, debt)
    from_market = farms.spot_price * (farms.spot_sold_t - scenario.quality.reject_discount * farms.rejected_t)
    from_insurer = farms.insurance_payout - farms.insurance_premium - farms.insurance_subsidy
    from_outside = (from_market + from_insurer - farms.production_cost - farms.irrigation_cost).groupby(farms.season)
    together = from_outside.sum().to_numpy() - seasons.freight_cost - seasons.emergency_cost
    np.testing.assert_allclose(seasons.farmer_profit - seasons.total_cost, together, atol=1e-6)
    effects = seasons.filter(like="_effect_t").sum(axis=1)
    np.testing.assert_allclose(seasons.expected_supply_t + effects, seasons.delivered_t, atol=1e-6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"terms.upside_share": 1.5}, "terms.upside_share is 1.5"),
        ({"quality.reject_share": 1}, "quality.reject_share is 1"),
        ({"insurance.full_at": 0.9}, "must be below insurance.trigger"),
        ({"manufacturer.salvage_price": 501}, "above the emergency price of 500"),
    ],
)
def test_terms_that_make_no_sense_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        make_plan(village(keys))


@pytest.mark.parametrize(
    ("keys", "doubt"),
    [
        ({"quality.bonus_per_t": 5}, "never paid"),
        ({"credit.advance_per_ha": 1501}, "never repaid in full"),
        ({"insurance.cover_per_ha": 5}, "never pays"),
        ({"insurance.cover_per_ha": 5000}, "no contract pays more than 1,500 a hectare"),
        ({"quality.bonus_share": 0.3}, "quality.bonus_share does nothing while quality.bonus_per_t is 0"),
        ({"credit": {"interest": 0.1, "yield_gain": 0.2}}, "credit.interest and credit.yield_gain do nothing"),
        ({"insurance.loading": 0.2}, "insurance.loading does nothing while insurance.cover_per_ha is 0"),
        ({"shocks.district_cv": 0.2, "spot.harvest_elasticity": 1}, "spot.harvest_elasticity does nothing"),
        ({"shocks.season_cv": 0.1, "manufacturer.coverage_rule": "normal"}, "promises more than it keeps"),
    ],
)
def test_terms_that_would_do_nothing_or_mislead_are_doubted(keys, doubt):
    assert doubt in " ".join(village(keys).warnings)


@pytest.mark.parametrize(("district_cv", "is_idle"), [(0.02, True), (0.2, False)])
def test_a_plan_warns_of_insurance_whose_index_hardly_ever_reaches_the_trigger(district_cv, is_idle):
    plan = make_plan(village({"shocks.district_cv": district_cv, "insurance.cover_per_ha": 500}))
    assert ("Insurance" in plan.warnings) == is_idle


def test_with_records_alone_insurance_is_steered_from_rain_to_yield():
    records = [
        {"farmer": name, "season": year, "area_ha": 2, "harvest_t": 30 + year} for name in "ab" for year in (1, 2)
    ]
    scenario = village({"tables.deliveries": records, "insurance": {"cover_per_ha": 5, "index": "rain"}})
    assert 'Set insurance.index = "yield"' in " ".join(scenario.warnings)
