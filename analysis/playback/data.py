"""A run as the data that the replay page reads. Tables go as columns, and what is missing as null."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...simulator import Run
from ..drawing.colouring import Colouring
from ..drawing.layout import Layout
from ..drawing.maps import plant_label
from .chart_series import Chart, charts_of
from .colours import colourings
from .digest import digest_of
from .narration import circumstances, narrate

_FIGURES = ("farmers_contracted", "demand_t", "delivered_t", "emergency_t", "total_cost", "covered")
_FARMER_FACTS = ("area_ha", "alpha", "min_profit_per_ha", "risk_tolerance", "max_profit_sd_per_ha")
_LAND_STEPS = 20_000
_FIRST_CLASS = ord("?")
"""A farmer's class is one character, counted from this one."""


def describe_run(run: Run, beside: Sequence[Run]) -> dict[str, Any]:
    """Everything the page shows of one run. Colours are scaled to suit the runs ``beside`` it too."""
    digest, scenario, count = digest_of(run), run.scenario, len(run.seasons)
    plants = run.plant_seasons.drop(columns=["season", "plant"])
    return {
        "description": scenario.description,
        "currency": scenario.currency,
        "seasonCount": count,
        "worstSeason": digest.worst_season,
        "farmerCount": len(run.farmers),
        "seasons": {name: _column(name, run.seasons[name]) for name in _FIGURES},
        "sentences": narrate(run),
        "circumstances": circumstances(run),
        "charts": {name: _chart(chart) for name, chart in charts_of(run, beside).items()},
        "colourings": {name: _colouring(colouring) for name, colouring in colourings(run, beside).items()},
        "map": _map(digest.layout),
        "plantSeasons": {name: _column(name, plants[name].to_numpy().reshape(count, -1)) for name in plants.columns},
        "flows": _by_season(digest.flows, count),
        "routes": _by_season(digest.routes, count),
        "farmers": {
            "name": digest.farmers["farmer"].tolist(),
            "district": digest.district.tolist(),
            "group": digest.farmers["group"].tolist(),
            **{name: _numbers(digest.farmers[name], digits=7) for name in _FARMER_FACTS},
        },
        "history": {name: _column(name, values) for name, values in digest.history.items()},
        "offers": _offers(digest.offers),
    }


def _column(name: str, values: np.ndarray | pd.Series) -> list[Any]:
    return _numbers(values, cents=name.endswith(("price", "cost", "payment", "profit", "freight")))


def _numbers(values: np.ndarray | pd.Series, digits: int = 3, *, cents: bool = False) -> list[Any]:
    """Nested lists, rounded as they will be shown: to ``digits`` significant digits, or to whole numbers if longer."""
    values = np.asarray(values, dtype=float)
    known = np.isfinite(values)
    values = np.where(known, values, 0)
    scale = 10 ** np.clip(digits - 1 - np.floor(np.log10(np.maximum(np.abs(values), 1e-9))), 0, 3 + digits)
    scale = np.where(cents & (np.abs(values) < 100), np.maximum(scale, 100), scale)
    rounded = np.round(values * scale) / scale
    whole = (rounded == np.round(rounded)) & (np.abs(rounded) < 2**53)
    listed = np.where(whole, rounded, 0).astype(np.int64).astype(object)
    listed[~whole], listed[~known] = rounded[~whole], None
    return listed.tolist()


def _by_season(table: pd.DataFrame, count: int) -> dict[str, Any]:
    """Season ``s`` has the rows from ``starts[s]`` up to ``starts[s + 1]``."""
    starts = np.searchsorted(table["season"].to_numpy(), np.arange(count + 1))
    return {"starts": starts.tolist()} | {
        name: _column(name, table[name]) for name in table.columns if name != "season"
    }


def _offers(offers: pd.DataFrame) -> dict[str, Any]:
    objection, objections = pd.factorize(offers["objection"].fillna(""))
    columns = {
        name: _column(name, offers[name]) if name == "price" else _numbers(offers[name], digits=8)  # before × area
        for name in offers.columns
        if name != "objection"
    }
    return columns | {"objection": objection.tolist(), "objections": list(objections)}


def _chart(chart: Chart) -> dict[str, Any]:
    series = [
        vars(one) | {"values": _numbers(one.values), "lows": None if one.lows is None else _numbers(one.lows)}
        for one in chart.series
    ]
    return vars(chart) | {"series": series}


def _colouring(colouring: Colouring) -> dict[str, Any]:
    classes = [season.tobytes().decode() for season in (colouring.classes + _FIRST_CLASS).astype(np.uint8)]
    return vars(colouring) | {"classes": classes, "colours": colouring.colours, "swatches": list(colouring.swatches)}


def _map(layout: Layout) -> dict[str, Any]:
    points = {name: getattr(layout, name).round(6).tolist() for name in ("plants", "anchors", "centres", "farmers")}
    rings = (np.diff(np.round(ring * _LAND_STEPS).astype(int), axis=0, prepend=0) for ring in layout.land)
    return points | {
        "districtNames": layout.district_names,
        "plantNames": layout.plant_names,
        "radii": layout.radii.round(6).tolist(),
        "extents": layout.extents.round(6).tolist(),
        "plantLabels": [plant_label(layout, plant) for plant in range(len(layout.plants))],
        "headcount": layout.headcount.tolist(),
        "spread": layout.spread.astype(int).tolist(),
        "dotRadius": layout.dot_radius,
        "bounds": [corner.tolist() for corner in layout.bounds],
        "kmPerUnit": layout.km_per_unit,
        "land": [ring.ravel().tolist() for ring in rings],
        "landSteps": _LAND_STEPS,
    }
