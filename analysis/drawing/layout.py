"""Where plants, districts and farmers stand on a map, or on a network diagram when coordinates are lacking."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw
from scipy.ndimage import distance_transform_edt
from scipy.spatial import KDTree

from ...scenarios import Scenario
from ...scenarios.world.freight import place_freight
from ...scenarios.world.geography import coordinates
from .coastline import Projection, land_in

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_FARMLAND = 0.105
"""The share of the unit square that all districts' discs cover together."""
_LARGEST_DOT, _PLANT_RADIUS, _GAP = 0.014, 0.03, 0.004
_WIDEST_CLUSTER = 0.2
_DREAD_OF_WATER = 3.0
"""A disc moves up to this many of its radii to reach land."""
_PIXELS = 320
"""Across the raster of land and free space, which reaches from -1 to 1."""


@dataclass(frozen=True)
class Layout:
    """Points are (rows, 2), east and north, within about half a unit of the origin.

    Farmers with no coordinates of their own fill their district's disc. Discs are moved off each other, the plants
    and the sea, so a disc's ``centres`` may differ from its district's true ``anchors``.
    """

    district_names: list[str]
    plant_names: list[str]
    plants: np.ndarray
    anchors: np.ndarray
    centres: np.ndarray
    radii: np.ndarray
    """(districts,); 0 where no farmer is spread."""
    extents: np.ndarray
    """(districts,): how far a label must keep from the centre. Its disc, or its cluster of located farmers."""
    headcount: np.ndarray
    """(districts,)"""
    farmers: np.ndarray
    spread: np.ndarray
    """(farmers,): he stands in a disc."""
    dot_radius: float
    land: list[np.ndarray]
    km_per_unit: float | None
    """None for a network diagram."""

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The south-west and north-east corners of everything drawn."""
        centres, radii = self.centres[self.headcount > 0], self.radii[self.headcount > 0, None]
        points = np.vstack([self.plants, self.farmers, centres - radii, centres + radii])
        middle, half = (points.min(0) + points.max(0)) / 2, np.maximum(np.ptp(points, axis=0) / 2, 0.3)
        return middle - half, middle + half


def lay_out(scenario: Scenario, district: np.ndarray, own: np.ndarray) -> Layout:
    """Place farmers, given each one's row of the districts table and his own latitude and longitude (or NaN)."""
    tables = scenario.tables
    headcount = np.bincount(district, minlength=len(tables.districts))
    districts, plants = coordinates(tables.districts), coordinates(tables.plants)
    spread = np.isnan(own[:, 0] + own[:, 1])
    has_own = np.bincount(district[~spread], minlength=len(districts)) > 0
    unplaced = np.isnan(districts).any(axis=1)
    mapped = not (np.isnan(plants).any() or (unplaced & ~has_own & (headcount > 0)).any())
    spread |= not mapped
    in_disc = np.bincount(district[spread], minlength=len(districts))
    farmers, project = np.zeros((len(district), 2)), None
    if mapped:
        project = Projection.fitting(np.vstack([plants, own[~spread], districts[~unplaced & (headcount > 0)]]))
        plants, anchors, farmers[~spread] = project(plants), project(districts), project(own[~spread])
        for row in np.flatnonzero(unplaced | (in_disc == 0)):
            anchors[row] = farmers[~spread & (district == row)].mean(axis=0) if has_own[row] else 0
    else:
        anchors, plants = _network(scenario, np.sqrt(_FARMLAND / np.pi * in_disc / len(district)))
    dot_radius = _dot_radius(farmers[~spread], len(district))
    radii = dot_radius * (np.sqrt(in_disc) + 0.8) * (in_disc > 0)
    centres = _make_room(anchors, radii, plants, _depth_inland(project))
    farmers[spread] = centres[district[spread]] + dot_radius * _sunflowers(district[spread])
    extents = radii.copy()
    for row in np.flatnonzero(has_own & (in_disc == 0)):
        extents[row] = np.percentile(np.hypot(*(farmers[district == row] - centres[row]).T), 85) + dot_radius
    return Layout(
        district_names=tables.districts["district"].tolist(),
        plant_names=tables.plants["plant"].tolist(),
        plants=plants,
        anchors=anchors if mapped else centres,
        centres=centres,
        radii=radii,
        extents=np.where((radii > 0) | (extents < _WIDEST_CLUSTER), extents, 0),
        headcount=headcount,
        farmers=farmers,
        spread=spread,
        dot_radius=dot_radius,
        land=land_in(project) if project else [],
        km_per_unit=project.km_per_unit if project else None,
    )


def plant_label(layout: Layout, plant: int) -> str:
    """A plant's name, which says that it is one unless plants are so many that labels must be short."""
    name = clipped(layout.plant_names[plant])
    return name if len(layout.plants) > 8 or "plant" in name.lower() else f"{name} plant"


def clipped(name: str) -> str:
    """A name on one line, short enough for a label."""
    name = " ".join(name.split())
    return name if len(name) <= 24 else f"{name[:23]}…"


def _dot_radius(located: np.ndarray, count: int) -> float:
    """Smaller as farmers are many, and as those with their own coordinates crowd each other."""
    radius = min(float(np.sqrt(_FARMLAND / np.pi / count)), _LARGEST_DOT)
    if len(located) < max(count / 2, 2):
        return radius
    neighbour = np.asarray(KDTree(located).query(located[:: len(located) // 1000 + 1], k=2)[0])[:, 1]
    return float(np.clip(0.7 * np.median(neighbour), 0.45 * radius, radius))


def _sunflowers(district: np.ndarray) -> np.ndarray:
    """Offsets that pack each district's farmers evenly, each on an area of pi."""
    order = np.argsort(district, kind="stable")
    rank = np.empty(len(district))
    rank[order] = np.arange(len(district)) - np.searchsorted(district[order], district[order])
    alone = np.bincount(district)[district] == 1
    return (np.sqrt(rank + 0.5) * ~alone)[:, None] * _compass(rank * _GOLDEN_ANGLE)


def _compass(angle: np.ndarray) -> np.ndarray:
    return np.column_stack([np.cos(angle), np.sin(angle)])


def _network(scenario: Scenario, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Districts in a ring, grouped by their cheapest plant, around a ring of plants."""
    freight = np.nan_to_num(place_freight(scenario), nan=np.inf)
    cheapest, plant_count = freight.argmin(axis=1), freight.shape[1]
    order = np.argsort(cheapest, kind="stable")
    arcs = np.where(radii > 0, radii + 0.03, 0)[order]
    angle = np.empty(len(radii))
    angle[order] = 2 * np.pi * (np.cumsum(arcs) - arcs / 2) / arcs.sum()
    plant_angle = 2 * np.pi * np.arange(plant_count) / plant_count
    turn = np.angle((radii * np.exp(1j * (angle - plant_angle[cheapest]))).sum())
    inner = 0 if plant_count == 1 else min(0.14 + 0.008 * plant_count, 0.3)
    return 0.5 * _compass(angle), inner * _compass(plant_angle + turn)


def _make_room(anchors: np.ndarray, radii: np.ndarray, plants: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """Discs' centres. Largest first, each takes the nearest spot clear of plants and discs, and on land if it can."""
    centres, line = anchors.copy(), ((np.arange(_PIXELS) + 0.5) * 2 / _PIXELS - 1).astype(np.float32)

    def distance(point: np.ndarray) -> np.ndarray:
        return np.sqrt((line[:, None] - float(point[0])) ** 2 + (line - float(point[1])) ** 2)

    clearance = np.full((_PIXELS, _PIXELS), np.inf, dtype=np.float32)
    for plant in plants:
        clearance = np.minimum(clearance, distance(plant) - _PLANT_RADIUS)
    for row in np.argsort(-radii, kind="stable")[: np.count_nonzero(radii)]:
        radius = float(radii[row])
        wet, crowded = np.clip(radius - depth, 0, radius), np.maximum(radius + _GAP - clearance, 0)
        cost = distance(anchors[row]) + _DREAD_OF_WATER * wet + 1e4 * crowded
        centres[row] = line[list(divmod(int(cost.argmin()), _PIXELS))]
        clearance = np.minimum(clearance, distance(centres[row]) - radius)
    return centres


@lru_cache(maxsize=4)
def _depth_inland(projection: Projection | None) -> np.ndarray:
    """Distance from the shore, 0 at sea, on a raster indexed [x, y]."""
    image = Image.new("1", (_PIXELS, _PIXELS))
    pen = ImageDraw.Draw(image)
    for ring in land_in(projection) if projection else ():
        if np.abs(ring).max(axis=1).min() < 1 or np.ptp(ring) > 2:
            pen.polygon(((ring + 1) * _PIXELS / 2).ravel().tolist(), fill=1)
    dry = np.array(image).T
    if dry.all() or not dry.any():
        return np.ones(dry.shape, dtype=np.float32)
    return np.asarray(distance_transform_edt(dry), dtype=np.float32) * 2 / _PIXELS
