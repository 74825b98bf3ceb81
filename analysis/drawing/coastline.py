"""The outlines of the land, and a projection that centres them on any place. data/README.md credits the source."""

import json
import sys
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

CREDIT = "Coastline: Natural Earth"
_FILE = Path(__file__).parent / "data" / "land.npz"
_STEP_DEGREES = 0.0036
_KM_PER_DEGREE = 111.195
_LEAST_SPAN_DEGREES = 0.02
_REACH = 4.0
"""Land is kept this many spans from the centre: further than a map can be zoomed out or panned."""
_NEAR, _FINE, _COARSE = 1.0, 1 / 1500, 1 / 200


@dataclass(frozen=True)
class Projection:
    """Equirectangular, true to scale at its centre. The places it was fitted to span about one unit."""

    latitude: float
    longitude: float
    span_degrees: float

    @classmethod
    def fitting(cls, places: np.ndarray) -> "Projection":
        """Fit (places, 2) latitudes and longitudes, the short way round the Earth."""
        longitudes = np.sort(places[:, 1] % 360)
        gaps = np.diff(longitudes, append=longitudes[0] + 360)
        width, west = 360 - gaps.max(), longitudes[(gaps.argmax() + 1) % len(gaps)]
        south, north = places[:, 0].min(), places[:, 0].max()
        latitude = (south + north) / 2
        span = max(north - south, width * _shrinkage(latitude))
        return cls(latitude, (west + width / 2 + 180) % 360 - 180, max(span, _LEAST_SPAN_DEGREES) if span else 2.0)

    @property
    def km_per_unit(self) -> float:
        return self.span_degrees * _KM_PER_DEGREE

    def __call__(self, places: np.ndarray) -> np.ndarray:
        """East and north of the centre, (places, 2)."""
        return self.scaled((places[:, 1] - self.longitude + 180) % 360 - 180, places[:, 0])

    def scaled(self, degrees_east: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        return np.column_stack([degrees_east * _shrinkage(self.latitude), latitude - self.latitude]) / self.span_degrees


@lru_cache(maxsize=4)
def land_in(projection: Projection) -> list[np.ndarray]:
    """Rings of (points, 2), finer near the centre. Lakes run the other way round. Callers share them."""
    points, starts = _rings()
    lows, highs = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
    ends, rings = np.append(starts[1:], len(points)), []
    for turn in (-360, 0, 360):
        shift = turn - projection.longitude
        low, high = (projection.scaled(corner[:, 0] + shift, corner[:, 1]) for corner in (lows, highs))
        distance = np.maximum(low, -high).max(axis=1)
        visible = (high - low).max(axis=1) > 3 * np.where(distance < _NEAR, _FINE, _COARSE)
        for ring in np.flatnonzero((distance < _REACH) & visible):
            degrees = points[starts[ring] : ends[ring]]
            rings.append(_thinned(projection.scaled(degrees[:, 0] + shift, degrees[:, 1])))
    return [ring for ring in rings if len(ring) > 2]


def _shrinkage(latitude: float) -> float:
    return max(float(np.cos(np.radians(latitude))), 0.1)


def _thinned(ring: np.ndarray) -> np.ndarray:
    """The ring pressed into reach, with one point for each cell of a grid that it passes through."""
    ring = ring.clip(-_REACH, _REACH)
    distance = np.maximum(np.abs(ring[:, 0]), np.abs(ring[:, 1]))
    cell = np.floor(ring / np.select([distance < _NEAR, distance < _REACH], [_FINE, _COARSE], 0.5)[:, None])
    moved = np.diff(cell, axis=0, prepend=np.inf) != 0
    return ring[moved[:, 0] | moved[:, 1]]


@cache
def _rings() -> tuple[np.ndarray, np.ndarray]:
    """All points' longitude and latitude, and where each ring starts. A ring that crosses 180° runs on past it."""
    with np.load(_FILE) as stored:
        return stored["steps"].cumsum(axis=1).T * _STEP_DEGREES, stored["starts"]


def _pack(topojson: Path) -> None:
    """Make data/land.npz from world-atlas's land-10m.json."""
    world = json.loads(topojson.read_bytes())
    arcs = [np.cumsum(arc, 0) * world["transform"]["scale"] + world["transform"]["translate"] for arc in world["arcs"]]
    rings = []
    for polygon in world["objects"]["land"]["geometries"][0]["arcs"]:
        for parts in polygon:
            ring = np.concatenate([arcs[part] if part >= 0 else arcs[~part][::-1] for part in parts])
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)
            if abs(ring[0, 0] - ring[-1, 0]) > 180:  # Antarctica closes through the pole
                ring = np.vstack([ring, [ring[-1, 0], -90], [ring[0, 0], -90]])
            rings.append(np.round(ring / _STEP_DEGREES).astype(np.int32))
    steps = np.diff(np.concatenate(rings), axis=0, prepend=0).T.astype(np.int32, order="C")
    np.savez_compressed(_FILE, steps=steps, starts=np.cumsum([0, *map(len, rings[:-1])]))


if __name__ == "__main__":
    _pack(Path(sys.argv[1]))
