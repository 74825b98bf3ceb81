"""The regression of Appendix D.2, equation (38) for one hectare:

    yield = alpha[region] - beta * deficit + error

It is ordinary least squares, solved by taking each region's means out first.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ...scenarios.history.harvests import read_harvests
from ...scenarios.reading.options import ReadOptions
from ...scenarios.reading.sheets import Source
from ...scenarios.spec.errors import InputError
from ...scenarios.spec.scenario import Scenario
from ...scenarios.world.geography import M3_PER_HA_PER_MM


@dataclass(frozen=True)
class YieldFit:
    """The fitted yield function. The slope is in tonnes lost for each m³ of water short."""

    regions: pd.DataFrame
    """A row a region: region, alpha_mean, alpha_sd (the intercept's standard error, as in Table 5), observations."""
    deficit_slope: float
    slope_standard_error: float
    slope_interval: tuple[float, float]
    """Its 95% confidence interval. The paper takes the lower end."""
    residual_sd: float
    adjusted_r_squared: float
    warnings: tuple[str, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The table for a scenario. The slope is a key there; its column here is only a record."""
        return {"yields": self.regions.assign(deficit_slope=self.deficit_slope)}


def fit_yields(harvests: Source, *, scenario: Scenario | None = None, options: ReadOptions | None = None) -> YieldFit:
    """Fit each region's intercept and one slope. ``scenario`` supplies regions, ideal water and rain by district."""
    data, warnings = read_harvests(harvests, options or ReadOptions(), scenario.tables if scenario else None)
    region, names = pd.factorize(data["region"], sort=True)
    harvest, deficit = data["yield_t_ha"].to_numpy(), data["deficit_mm"].to_numpy() * M3_PER_HA_PER_MM
    counts = np.bincount(region)
    mean_harvest, mean_deficit = np.bincount(region, harvest) / counts, np.bincount(region, deficit) / counts
    harvest_within, deficit_within = harvest - mean_harvest[region], deficit - mean_deficit[region]
    spread, freedom = float(deficit_within @ deficit_within), len(data) - len(names) - 1
    if freedom < 1:
        raise InputError(f"{len(data)} harvests are too few: {len(names)} regions and a slope need {len(names) + 2}.")
    if spread < 1e-9:
        raise InputError(
            "The water deficit never varies within a region, so its effect cannot be measured. "
            "Add harvests from drier seasons, and check that the ideal water is above some of the rain."
        )
    slope = -float(deficit_within @ harvest_within) / spread
    variance = float(np.square(harvest_within + slope * deficit_within).sum()) / freedom
    slope_error = (variance / spread) ** 0.5
    margin = float(stdtrit(freedom, 0.975)) * slope_error
    regions = {
        "region": names,
        "alpha_mean": mean_harvest + slope * mean_deficit,
        "alpha_sd": np.sqrt(variance * (1 / counts + mean_deficit**2 / spread)),
        "observations": counts,
    }
    if slope < 0:
        warnings.append("Yields were higher with less water. A scenario cannot take a negative slope.")
    elif slope < margin:
        warnings.append("These harvests do not show that water matters: the slope's 95% interval includes zero.")
    explained = 1 - variance / (float(harvest.var(ddof=1)) or np.inf)
    interval = (slope - margin, slope + margin)
    return YieldFit(pd.DataFrame(regions), slope, slope_error, interval, variance**0.5, explained, tuple(warnings))
