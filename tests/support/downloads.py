"""Made-up downloads, and fitting them."""

import pandas as pd

from contract_farming.analysis import fit_prices, fit_rainfall
from contract_farming.scenarios.records import RecordOptions

FEBRUARY = pd.date_range("2021-02-01", "2021-02-28")
HOURS = pd.date_range("2021-02-01", "2021-02-28 23:00", freq="h")


def lines(header, row, times=FEBRUARY):
    """A header, and a row for each time ``t``."""
    return "\n".join([header, *(row.format(t=time) for time in times)])


def fitted(folder, kind, content, months="2", commodity=None, **options):
    path = folder / "download.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    if kind == "rain":
        return fit_rainfall(path, months, options=RecordOptions(**options))
    return fit_prices(path, months, commodity=commodity, options=RecordOptions(**options))


def seasons(fit):
    """Every place's seasons, one after another."""
    return fit.series.melt()["value"].dropna().tolist()
