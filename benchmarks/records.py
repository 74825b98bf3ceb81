"""Learning from a buyer's records: what is recovered from made-up ones, the time it takes, and real panels.

python benchmarks/records.py [PANEL.csv ...]

A panel is a file for `tables.deliveries`. It is backtested whole, and with each district as a buyer of its own.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from measure import peak_memory_gb, report, seconds

from contract_farming.analysis import fit_deliveries
from contract_farming.analysis.fitting.delivery_forecast import RIVALS, overall
from contract_farming.scenarios import Scenario, load_scenario
from contract_farming.simulator import make_plan

BASE = load_scenario("india-real-risk")
TRUE_SDS = {"between_farmers_cv": 0.25, "season_cv": 0.12, "district_cv": 0.15, "farm_cv": 0.29}


def made_up(farmers: int, seasons: int, seed: int = 0) -> pd.DataFrame:
    """Deliveries in our districts. About half fill the contract."""
    rng = np.random.default_rng(seed)
    districts = BASE.tables.districts.merge(BASE.tables.regions[["region", "alpha_mean"]])
    home = rng.choice(len(districts), farmers, p=districts["share"] / districts["share"].sum())
    roster = pd.DataFrame({"farmer": np.arange(farmers), "district": districts["district"].to_numpy()[home]})
    roster["area_ha"] = rng.lognormal(np.log(2), 0.6, farmers)
    roster["contract_t"] = roster["area_ha"] * districts["alpha_mean"].to_numpy()[home]
    farmer_sd, season_sd, district_sd, farm_sd = TRUE_SDS.values()
    skill, rows = rng.normal(0, farmer_sd, farmers), []
    for season in range(seasons):
        shared = rng.normal(0, season_sd) + rng.normal(0, district_sd, len(districts))[home]
        share = np.minimum(np.exp(skill + shared + rng.normal(0, farm_sd, farmers)), 1)
        rows.append(roster.assign(season=season, delivered_t=share * roster["contract_t"]))
    return pd.concat(rows)


def recovery() -> None:
    fits = pd.DataFrame([fit_deliveries(made_up(500, 8, seed)).summary() for seed in range(20)])
    for name, sd in TRUE_SDS.items():
        true_cv, found = np.sqrt(np.expm1(sd**2)), fits[name].to_numpy().mean()
        what = f"`{name}` from capped deliveries, 500 farmers × 8 seasons, mean of 20 fits"
        report(what, f"{found:.3f}", f"{true_cv:.3f} ± 15%", abs(found / true_cv - 1) <= 0.15)


def speed(farmers: int = 10_000, seasons: int = 10) -> None:
    def scenario(records: pd.DataFrame) -> Scenario:
        roster = records.drop_duplicates("farmer")[["farmer", "district", "area_ha"]]
        keys = {"tables.farmers": roster, "tables.deliveries": records, "demand.level": 0.3}
        return load_scenario(BASE, keys | {"shocks": dict.fromkeys(vars(BASE.shocks), 0)})

    make_plan(scenario(made_up(100, 3)))  # compiles
    records = made_up(farmers, seasons)
    loaded = scenario(records)
    fitting, planning = seconds(lambda: fit_deliveries(records)), seconds(lambda: make_plan(loaded))
    measured = f"{fitting:.1f} s against {planning:.1f} s: {fitting / planning:.2f}×; {peak_memory_gb():.1f} GB"
    what = f"Fitting {farmers:,} farmers × {seasons} seasons, against planning for them"
    report(what, measured, "≤ 1×", fitting <= planning)


def real(path: Path) -> None:
    fit = fit_deliveries(path)
    backtests = {"whole": fit.backtest}
    if len(districts := fit.records.groupby("district")) > 1:
        backtests["by district"] = pd.concat(fit_deliveries(rows).backtest for _, rows in districts)
    for name, tried in backtests.items():
        verdict = overall(tried)
        errors = ", ".join(f"{rival} {verdict[column]:.3f}" for column, rival in RIVALS.items())
        report(f"{path.name}, {name}", f"{verdict['held']} of {verdict['seasons']} ranges held; t/ha: {errors}")


if __name__ == "__main__":
    for panel in sys.argv[1:]:
        real(Path(panel))
    recovery()
    speed()
