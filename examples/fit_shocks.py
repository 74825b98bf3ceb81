"""Fits the `shocks` keys of india-real-risk to public harvests. docs/calibration.md gives the sources.

python examples/fit_shocks.py DISTRICTS.csv FARMS.csv
"""

import sys

import numpy as np
import pandas as pd

from contract_farming.scenarios import load_scenario

OFFICIAL_NAMES = {
    "Burdwan": "BARDHAMAN",
    "Midnapore": "MEDINIPUR WEST",
    "Deesa": "BANAS KANTHA",
    "Sabarkantha": "SABAR KANTHA",
}
DISASTER = np.log(0.6)
"""A region's districts average under 60% of trend."""


def deviations(path: str) -> pd.DataFrame:
    """Log yield less its linear trend, with a column for each region and district of ours that the file has."""
    table = pd.read_csv(path).query("Area > 0 and Production > 0")
    columns = {}
    for district, region in load_scenario("india-potato").tables.districts[["district", "region"]].to_numpy():
        rows = table[table["District_Name"] == OFFICIAL_NAMES.get(district, district.upper())]
        totals = rows.groupby("Crop_Year")[["Production", "Area"]].sum()
        if len(totals) >= 10:
            log_yield, year = np.log(totals["Production"] / totals["Area"]), totals.index.to_numpy()
            columns[region, district] = log_yield - np.polyval(np.polyfit(year, log_yield, 1), year)
    return pd.DataFrame(columns)


def shared_shocks(deviation: pd.DataFrame) -> dict[str, float]:
    """Set the disasters aside, and split the rest by the covariance of two districts, in one region and in two.

    Medians are used, because one series (Dharwad's) swings by 100% and would rule any mean.
    """
    region = deviation.columns.get_level_values(0).to_numpy()
    regional = deviation.T.groupby(region).mean().T
    struck = regional < DISASTER
    covariance = deviation.mask(struck[region].to_numpy()).cov().to_numpy()
    same_region, same = region[:, None] == region, np.eye(len(region), dtype=bool)
    season = max(np.median(covariance[~same_region]), 0.0)
    within_region = max(np.median(covariance[same_region & ~same]), season)
    ordinary = regional.mask(struck).mean()
    return {
        "season_cv": cv(season),
        "region_cv": cv(within_region - season),
        "district_cv": cv(np.median(covariance[same]) - within_region),
        "disaster_chance": struck.sum(axis=None) / regional.notna().sum(axis=None),
        "disaster_loss": 1 - np.exp((regional - ordinary).where(struck).mean(axis=None)),
    }


def farm_shock(path: str) -> float:
    """What is left of log yield once each farmer's and each season's mean is taken out. The panel has no gaps."""
    table = pd.read_csv(path).eval("log_yield = log(harvest_t / area_ha)")
    panel = table.pivot_table("log_yield", "farmer", "season").to_numpy()
    left = panel - panel.mean(axis=0) - panel.mean(axis=1, keepdims=True) + panel.mean()
    return cv((left**2).sum() / ((panel.shape[0] - 1) * (panel.shape[1] - 1)))


def cv(log_variance: float) -> float:
    return float(np.sqrt(np.expm1(log_variance)))


if __name__ == "__main__":
    districts = deviations(sys.argv[1])
    print(f"# {districts.shape[1]} districts, {districts.index.min()}-{districts.index.max()}\n[shocks]")
    for key, value in (shared_shocks(districts) | {"farm_cv": farm_shock(sys.argv[2])}).items():
        print(f"{key} = {value:.3f}")
