import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.path import Path
from scipy.spatial.distance import pdist

from contract_farming.analysis.drawing.coastline import Projection, land_in
from contract_farming.analysis.drawing.colouring import by_kind
from contract_farming.analysis.drawing.layout import lay_out
from contract_farming.analysis.drawing.maps import draw_map
from contract_farming.scenarios.world.geography import great_circle_km
from support.replays import district
from support.worlds import small, village


def on_land(rings, points):
    return sum(Path(ring).contains_points(points).astype(int) for ring in rings) % 2 == 1


def nowhere(count):
    return np.full((count, 2), np.nan)


@pytest.mark.parametrize(
    ("dry", "wet"),
    [
        ([(21.15, 79.09), (28.6, 77.2)], [(15, 88), (15, 68)]),
        ([(51.52, 3.57), (51.47, 3.85)], [(51.6, 3.3), (51.6, 3.95)]),
        ([(-17.8, 178), (-16.6, 179.4), (-16.8, -179.95)], [(-17.6, 179.9), (-17.3, -179.7)]),
        ([(67, 175), (66.8, -175)], [(62, -178), (70, -175)]),
        ([(42, 45), (41, 56)], [(42, 50.5)]),
        ([(-80, 150), (-86, -170)], [(-72, 180)]),
    ],
    ids=["India", "Zeeland", "Fiji", "Chukotka", "the Caspian", "Antarctica"],
)
def test_known_places_lie_on_the_right_side_of_the_coast(dry, wet):
    places = np.array(dry + wet, dtype=float)
    project = Projection.fitting(places)
    assert on_land(land_in(project), project(places)).tolist() == [True] * len(dry) + [False] * len(wet)


@given(st.floats(-70, 70), st.floats(-180, 180) | st.just(179.9), st.floats(-1, 1), st.floats(0.1, 1))
def test_nearby_places_keep_their_distance_and_fit_the_view_anywhere(latitude, longitude, north, east):
    places = np.array([[latitude, longitude], [latitude + north, (longitude + east + 180) % 360 - 180]])
    project = Projection.fitting(places)
    points = project(places)
    assert pdist(points)[0] * project.km_per_unit == pytest.approx(great_circle_km(*places), rel=1e-3)
    assert np.abs(points).max() == pytest.approx(0.5)
    assert points[1, 0] > points[0, 0]


@settings(max_examples=6)
@given(st.lists(st.integers(0, 150), min_size=19, max_size=19).filter(any))
def test_spread_farmers_stand_apart_within_their_own_districts(counts):
    rows = np.repeat(np.arange(19), counts)
    layout = lay_out(small(), rows, nowhere(len(rows)))
    assert (np.linalg.norm(layout.farmers - layout.centres[rows], axis=1) < layout.radii[rows]).all()
    assert (pdist(layout.farmers) > 1.5 * layout.dot_radius).all()


def test_indias_farmers_are_not_spread_into_the_sea():
    scenario = small()
    rows = np.repeat(np.arange(19), np.ceil(10 * scenario.tables.districts["share"]).astype(int))
    layout = lay_out(scenario, rows, nowhere(len(rows)))
    assert on_land(layout.land, layout.farmers).mean() > 0.97


def test_farmers_with_coordinates_stay_there_though_their_district_has_none():
    own = np.array([[-1.0, 36.0], [0.0, 37.0], [np.nan, np.nan]])
    scenario = village({"tables.plants": [{"plant": "P", "latitude": -1, "longitude": 37}]})
    layout = lay_out(scenario, np.zeros(3, int), own)
    assert layout.spread.tolist() == [False, False, True]
    assert layout.farmers[:2] == pytest.approx(np.array([[-0.5, -0.5], [0.5, 0.5]]), abs=1e-3)
    assert layout.plants[0] == pytest.approx([0.5, -0.5], abs=1e-3)


@pytest.mark.parametrize(
    ("place", "caption"),
    [({}, "Network diagram, not to scale"), ({"latitude": 1, "longitude": 35}, "Coastline: Natural Earth")],
)
def test_a_map_credits_its_coast_and_becomes_a_network_without_coordinates(place, caption):
    scenario = village({"tables.districts": [district("D", 1, 35)], "tables.plants": [{"plant": "P"} | place]})
    colouring = by_kind("Farmers", np.array([0, 0, 1, 1]), {"in": "blue", "out": "grey", "unused": "red"})
    axes = Figure().add_axes((0, 0, 1, 1))
    draw_map(axes, lay_out(scenario, np.zeros(4, int), nowhere(4)), colouring)
    texts = {text.get_text() for text in axes.texts}
    assert {caption, "P plant", "D", "in", "out"} <= texts
    assert "unused" not in texts
