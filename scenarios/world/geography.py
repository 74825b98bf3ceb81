"""Small look-ups over a scenario's tables, shared by the modules that turn them into arrays."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..reading.reader import fold
from ..spec.scenario import Scenario

M3_PER_HA_PER_MM = 10.0
_EARTH_RADIUS_KM = 6371.0088
_FEW_ROWS = 1000


def numbers(frame: pd.DataFrame, column: str, default: float | np.ndarray = np.nan) -> np.ndarray:
    """A column as a new array, with ``default`` in its blank cells."""
    values = frame[column].to_numpy(dtype=float)
    return np.where(np.isnan(values), default, values)


def shares(frame: pd.DataFrame, column: str = "share") -> np.ndarray:
    """A column scaled to add up to one; equal shares if it is blank."""
    weights = numbers(frame, column, 1.0)
    return weights / weights.sum()


def positions(frame: pd.DataFrame, column: str, defining: pd.DataFrame) -> np.ndarray:
    """For each row, the row of ``defining`` that its ``column`` names, or -1 if the cell is blank."""
    if len(frame) + len(defining) <= _FEW_ROWS:  # building an index would take longer than the look-ups
        row_of = {name: row for row, name in enumerate(defining[defining.columns[0]].tolist())}
        return np.array([row_of.get(name, -1) for name in frame[column].tolist()], dtype=np.int64)
    return pd.Index(defining.iloc[:, 0]).get_indexer(pd.Index(frame[column]))


def index_of(names: Sequence[str], known: Sequence[str]) -> np.ndarray:
    """Where each name stands in ``known``, in any letter case, or -1."""
    position = {fold(name): index for index, name in enumerate(known)} if len(names) else {}
    return np.array([position.get(fold(name), -1) for name in names], dtype=np.int64)


def district_regions(scenario: Scenario) -> np.ndarray:
    """Each district's region, (districts,)."""
    return positions(scenario.tables.districts, "region", scenario.tables.regions)


def size_classes(scenario: Scenario) -> pd.DataFrame:
    """The size classes table, or the one class that stands in for it."""
    tables = scenario.tables
    if tables.size_classes is not None:
        return tables.size_classes
    area_ha = 1.0 if tables.farmers is None else float(np.median(numbers(tables.farmers, "area_ha")))
    return pd.DataFrame({"size_class": ["all"], "area_ha": [area_ha], "share": [1.0], "slope_factor": [1.0]})


def coordinates(frame: pd.DataFrame) -> np.ndarray:
    """Latitude and longitude in degrees, (rows, 2); NaN where there are none."""
    return np.column_stack([numbers(frame, "latitude"), numbers(frame, "longitude")])


def great_circle_km(here: np.ndarray, there: np.ndarray) -> np.ndarray:
    """The haversine distance between arrays of coordinates that broadcast together."""
    here, there = np.radians(here), np.radians(there)
    half_steps = np.sin((there - here) / 2) ** 2
    haversine = half_steps[..., 0] + np.cos(here[..., 0]) * np.cos(there[..., 0]) * half_steps[..., 1]
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
