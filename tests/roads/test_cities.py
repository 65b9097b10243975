"""The shipped cities, and the scenarios on them."""

import hashlib
import json
import math
import pickle
import tomllib
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import truckload_gym as tg
from truckload_gym.days.day_file import day_hash
from truckload_gym.roads.cities import CITIES, DATA, HELD_OUT_CITIES, TRAINING_CITIES, city
from truckload_gym.roads.region import Region
from truckload_gym.roads.region_file import find_region, write_region

SOURCE = tomllib.loads((Path(__file__).parents[2] / "scripts/cities.toml").read_text("utf-8"))
# A day's hash holds only its city's name, so the roads are pinned here.
PINNED = {
    "los-angeles": "bf599368d2da8e16",
    "chicago": "bd27fa8acc96d8d9",
    "dallas": "5f4aac2b639380c5",
    "atlanta": "3d6348d0cb030da8",
    "new-york": "e83aca07ea5bcff1",
    "rotterdam": "d3e970d4b6606a4f",
    "sydney": "55aef86f33b38de1",
}


@pytest.mark.parametrize("name", CITIES)
def test_a_citys_files_never_change(name):
    text = "".join(path.read_text("utf-8") for path in sorted((DATA / name).glob("*.csv")))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == PINNED[name]


@pytest.mark.parametrize("name", SOURCE)
def test_a_scenarios_yards_are_at_the_citys_terminals(name):
    scenario, region = tg.load_scenario(name), city(name)
    assert scenario.region is region is pickle.loads(pickle.dumps(region))
    assert {region.site_id(yard) for yard in scenario.yards} == set(SOURCE[name]["yards"])
    for yard, (lat, lon) in SOURCE[name]["yards"].items():
        x, y = region.roads.points[region.site_nodes[region.find_site(yard)]]
        assert 69.09 * math.hypot(y - lat, (x - lon) * math.cos(math.radians(lat))) < 2.2


@pytest.mark.parametrize("name", SOURCE)
def test_sites_are_apart_and_their_miles_are_those_of_networkx(name):
    region = city(name)
    graph = region.roads.to_networkx()
    assert nx.is_strongly_connected(graph)
    assert "OpenStreetMap" in graph.graph["credit"]
    assert len(set(region.site_nodes)) == region.n_sites
    miles = nx.single_source_dijkstra_path_length(graph, region.site_nodes[0], weight="miles")
    np.testing.assert_allclose(region.miles[0], [miles[node] for node in region.site_nodes])


@pytest.mark.parametrize("names", [TRAINING_CITIES[1:], HELD_OUT_CITIES])
def test_each_three_cities_have_every_rule_and_two_suit_dispatch(names):
    scenarios = [tg.load_scenario(name) for name in names]
    assert any(each.shifts for each in scenarios)
    assert any(each.delays for each in scenarios)
    assert sum(bool(each.commitments) for each in scenarios) == 1


def test_a_day_file_names_its_city_and_an_unknown_one_is_refused_with_the_known(tmp_path):
    day, path = tg.generate_day("sydney", 0), tmp_path / "day.json"
    tg.write_day(day, path)
    document = json.loads(path.read_text())
    assert document["roads"] == "sydney"
    assert day_hash(tg.read_day(path)) == day_hash(day)
    path.write_text(json.dumps(document | {"roads": "../sydney"}))
    with pytest.raises(tg.InputError, match=", ".join(CITIES)):
        tg.read_day(path)


def test_a_scenario_file_takes_a_city_by_name(tmp_path):
    path, text = tmp_path / "mine.toml", 'base = "paper"\nyards = ["inman"]\nregion = "{}"'
    path.write_text(text.format("atlanta"))
    assert tg.load_scenario(path).region is city("atlanta")
    path.write_text(text.format("houston"))
    with pytest.raises(tg.InputError, match=", ".join(CITIES)):
        tg.load_scenario(path)


def test_a_users_region_file_is_not_hidden_by_a_city_of_its_name(tmp_path):
    write_region(Region([[0, 7], [7, 0]]), tmp_path / "dallas")
    assert find_region("dallas", tmp_path).miles.tolist() == [[0, 7], [7, 0]]
