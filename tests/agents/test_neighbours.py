import networkx as nx
import numpy as np

from contract_farming.scenarios.world.geography import great_circle_km
from contract_farming.simulator import ContractFarmingModel
from support.worlds import small, village


def farmers_at(points):
    roster = [
        {"farmer": f"f{row}", "district": "D", "area_ha": 2, "latitude": latitude, "longitude": longitude}
        for row, (latitude, longitude) in enumerate(points)
    ]
    return ContractFarmingModel(village({"tables.farmers": roster})).farmers


def test_farmers_with_coordinates_are_linked_to_the_six_nearest_even_across_the_date_line():
    points = np.random.default_rng(0).uniform([60, 178], [62, 182], (30, 2))
    points[:, 1] = (points[:, 1] + 180) % 360 - 180
    farmers = farmers_at(points.tolist())
    nearest = np.argsort(great_circle_km(points[:, None], points))[:, 1:7]
    expected = {frozenset((f"f{row}", f"f{other}")) for row in range(30) for other in nearest[row]}
    assert set(map(frozenset, farmers.neighbours.edges)) == expected
    assert farmers[3].coordinates == tuple(points[3])


def test_farmers_at_one_point_have_six_neighbours_each_and_a_lone_farmer_none():
    assert [len(farmer.neighbours) for farmer in farmers_at([(10, 10)] * 20)] == [6] * 20
    assert farmers_at([(10, 10)])[0].neighbours == []


def test_farmers_without_coordinates_have_their_district_s_and_neighbours_within_it():
    scenario = small({"population.farmers": 200})
    farmers, districts = ContractFarmingModel(scenario).farmers, scenario.tables.districts.set_index("district")
    for farmer in farmers:
        fellows = {other for other in farmers if other.district == farmer.district} - {farmer}
        assert set(farmer.neighbours) <= fellows
        assert len(farmer.neighbours) == min(len(fellows), 6)
        assert farmer.coordinates == tuple(districts.loc[farmer.district, ["latitude", "longitude"]])


def test_a_graph_of_one_s_own_replaces_it_and_those_who_left_are_no_neighbours():
    farmers = ContractFarmingModel(village()).farmers
    farmers.neighbours = nx.Graph([("a", "b"), ("a", "c")])
    farmers["c"].remove()
    assert [[other.name for other in farmer.neighbours] for farmer in farmers] == [["b"], ["a"], ["a"], []]
    assert farmers["a"].coordinates is None
