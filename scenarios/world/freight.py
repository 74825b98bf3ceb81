"""Freight per tonne from each farmer to each plant: by cost table, else by road network, else by coordinates."""

from typing import Any

import numpy as np
import pandas as pd

from ..reading.reader import fold
from ..spec.errors import InputError
from ..spec.scenario import Scenario
from .geography import coordinates, great_circle_km, numbers, positions
from .population import Population


def farmer_freight(scenario: Scenario, population: Population) -> np.ndarray:
    """Freight per tonne, (farmers, plants).

    With his own coordinates a farmer ships straight to the plant, or to his district's point on the road network.
    """
    tables, rate = scenario.tables, scenario.freight.per_t_km * scenario.freight.detour
    freight = place_freight(scenario)[population.district]
    located = np.flatnonzero(~np.isnan(population.coordinates[:, 0]))
    own, district = population.coordinates[located], population.district[located]
    listed = _listed(scenario, tables.districts["district"].tolist())
    to_road = np.nan_to_num(rate * great_circle_km(own, coordinates(tables.districts)[district]))
    for plant, place in enumerate(coordinates(tables.plants)):
        direct = rate * great_circle_km(own, place) if tables.roads is None else freight[located, plant] + to_road
        freight[located, plant] = np.where(np.isnan(listed[district, plant]), direct, freight[located, plant])
    if tables.freight is not None and tables.farmers is not None:
        by_farmer = _listed(scenario, population.names.tolist())
        by_farmer[population.names.isin(tables.districts["district"])] = np.nan
        freight = np.where(np.isnan(by_farmer), freight, by_farmer)
    if np.isnan(freight).any():
        farmer, plant = np.argwhere(np.isnan(freight))[0]
        raise InputError(
            _no_route(scenario, f"farmer '{population.names[farmer]}'", population.district[farmer], plant)
        )
    return freight


def place_freight(scenario: Scenario) -> np.ndarray:
    """Freight per tonne, (districts, plants). NaN is left only where the roster may yet supply it."""
    tables = scenario.tables
    if tables.roads is None:
        distance_km = great_circle_km(coordinates(tables.districts)[:, None], coordinates(tables.plants))
        computed = scenario.freight.per_t_km * scenario.freight.detour * distance_km
    else:
        computed = _by_road(scenario, tables.roads)
    listed = _listed(scenario, tables.districts["district"].tolist())
    freight = np.where(np.isnan(listed), computed, listed)
    if tables.farmers is None and np.isnan(freight).any():
        gaps = np.argwhere(np.isnan(freight))[:5]
        raise InputError(*(_no_route(scenario, "farmers", district, plant) for district, plant in gaps))
    return freight


def nearest_plant_km(scenario: Scenario, population: Population) -> np.ndarray:
    """The great-circle distance to each farmer's nearest plant, (farmers,); NaN without coordinates."""
    in_district = coordinates(scenario.tables.districts)[population.district]
    here = np.where(np.isnan(population.coordinates), in_district, population.coordinates)
    nearest = np.full(len(population), np.nan)
    for place in coordinates(scenario.tables.plants):
        nearest = np.fmin(nearest, great_circle_km(here, place))
    return nearest


def _listed(scenario: Scenario, sources: list[str]) -> np.ndarray:
    rates = np.full((len(sources), len(scenario.tables.plants)), np.nan)
    if (table := scenario.tables.freight) is not None:
        source = pd.Index(sources).get_indexer(pd.Index(table["source"]))
        plant = positions(table, "plant", scenario.tables.plants)
        rates[source[source >= 0], plant[source >= 0]] = numbers(table, "cost_per_t")[source >= 0]
    return rates


def _by_road(scenario: Scenario, roads: pd.DataFrame) -> np.ndarray:
    import networkx as nx

    network = nx.MultiGraph()
    cost = numbers(roads, "cost_per_t", scenario.freight.per_t_km * numbers(roads, "km"))
    network.add_weighted_edges_from(zip(map(fold, roads["from"]), map(fold, roads["to"]), cost, strict=True))
    districts = [fold(name) for name in scenario.tables.districts["district"]]
    freight = np.full((len(districts), len(scenario.tables.plants)), np.nan)
    for plant, name in enumerate(scenario.tables.plants["plant"]):
        node = next((node for node in (fold(f"plant:{name}"), fold(name)) if node in network), None)
        if node is not None:
            cheapest = nx.single_source_dijkstra_path_length(network, node)
            freight[:, plant] = [cheapest.get(district, np.nan) for district in districts]
    return freight


def _no_route(scenario: Scenario, who: str, district: Any, plant: Any) -> str:
    tables = scenario.tables
    remedy = "Give both a latitude and longitude" if tables.roads is None else "Connect them in tables.roads"
    return (
        f"There is no freight rate for {who} in district '{tables.districts['district'].iloc[district]}' to plant "
        f"'{tables.plants['plant'].iloc[plant]}'. {remedy}, or add the pair to tables.freight."
    )
