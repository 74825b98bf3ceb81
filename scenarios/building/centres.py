"""The districts that a roster implies."""

import pandas as pd

from ..reading.names import fold


def district_centres(roster: pd.DataFrame) -> pd.DataFrame:
    """Each district as first spelt, placed amid its farmers, so that a farmer without coordinates has a place."""
    names = sorted({fold(name): name for name in roster["district"].unique()[::-1] if name}.values())
    points = roster[["latitude", "longitude"]].dropna()
    centres = points.groupby(roster["district"].map(fold)).median().reindex(list(map(fold, names)))
    return centres.fillna(points.median()).reset_index(drop=True).assign(district=pd.array(names, dtype=str))
