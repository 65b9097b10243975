import copy
import pickle
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sample_days import random_region
from truckload_gym import InputError
from truckload_gym.roads.los_angeles import los_angeles
from truckload_gym.roads.network import Roads
from truckload_gym.roads.region import Region


def test_los_angeles_is_the_documented_clip():
    graph = los_angeles().roads.to_networkx()
    assert (len(graph), graph.number_of_edges()) == (4737, 2 * 7225)
    assert nx.is_strongly_connected(graph)
    assert "OpenStreetMap" in graph.graph["credit"]


def test_customers_are_1_to_40_miles_out_and_just_under_20_on_average():
    region = los_angeles()
    miles = region.miles[region.find_site("hobart"), region.find_site("customer-000") :]
    assert len(miles) == 200
    assert 1 <= miles.min() < miles.max() <= 40
    assert 19 < miles.mean() < 20


@given(st.integers(0, 10**6))
def test_miles_are_the_shortest_paths_of_networkx(seed):
    region = random_region(random.Random(seed), "roads")
    lengths = dict(nx.all_pairs_dijkstra_path_length(region.roads.to_networkx(), weight="miles"))
    expected = [[lengths[a][b] for b in region.site_nodes] for a in region.site_nodes]
    np.testing.assert_allclose(region.miles, expected)


def test_the_shortest_of_parallel_links_counts_in_its_own_direction():
    roads = Roads.from_links([(0, 0), (1, 0)], [(0, 1, 5), (0, 1, 3), (1, 0, 7)], geographic=False)
    assert Region.on_roads(roads, [0, 1]).miles.tolist() == [[0, 3], [7, 0]]


def test_a_site_that_cannot_be_reached_is_refused():
    roads = Roads.from_links([(0, 0), (1, 0)], [(0, 1, 5)], geographic=False)
    with pytest.raises(InputError, match="no road leads from site 1 to site 0"):
        Region.on_roads(roads, [0, 1])


def test_a_region_sent_twice_is_rebuilt_once_and_never_mistaken_for_another():
    first, second = (random_region(random.Random(seed), "roads") for seed in (1, 2))
    copies = [pickle.loads(pickle.dumps(region)) for region in (first, first, second)]
    assert copies[0] is copies[1]
    assert copies[0].ticks_to_site.tolist() == first.ticks_to_site.tolist()
    assert copies[2].miles.tolist() == second.miles.tolist()


def test_copies_share_the_shipped_region():
    assert (
        pickle.loads(pickle.dumps(los_angeles())) is copy.deepcopy(los_angeles()) is los_angeles()
    )
