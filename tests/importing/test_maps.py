"""What a truck may drive, in OpenStreetMap files, GeoJSON and projected networks."""

import json
import sys

import networkx as nx
import pytest

import truckload_gym as tg
from truckload_gym.importing.roads import lines
from truckload_gym.roads.region import Region

# Two sides of a square mile, from node 1 by 2 to 3; its diagonal is the short cut.
POINTS = {1: (10, 0), 2: (10, 0.014473), 3: (10.014473, 0.014473)}
AROUND, ACROSS = pytest.approx(2, abs=0.002), pytest.approx(2**0.5, abs=0.002)


def osm(ways, points=POINTS, extra=""):
    """Ways come first, as in some answers of the Overpass service."""
    text = "".join(
        f'<way id="{k}">'
        + "".join(f'<nd ref="{node}"/>' for node in nodes)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for k, (nodes, tags) in enumerate(ways, 1)
    )
    nodes = "".join(f'<node id="{n}" lon="{x}" lat="{y}"/>' for n, (x, y) in points.items())
    return f'<?xml version="1.0"?><osm version="0.6">{text}{nodes}{extra}</osm>'


def geojson(ways):
    features = [
        {
            "type": "Feature",
            "properties": tags | {"u": nodes[0], "v": nodes[-1]},
            "geometry": {"type": "LineString", "coordinates": [POINTS[node] for node in nodes]},
        }
        for nodes, tags in ways
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def there_and_back(source, **options):
    road_map = tg.import_roads(source, **{"note": len} | options)
    miles = Region.on_roads(road_map.roads, [road_map.ids.index(end) for end in "13"]).miles
    return miles[0, 1], miles[1, 0]


@pytest.mark.parametrize(
    ("tags", "miles"),
    [
        ({}, (ACROSS, ACROSS)),
        ({"oneway": "yes"}, (ACROSS, AROUND)),
        ({"oneway": "-1"}, (AROUND, ACROSS)),
        ({"highway": "motorway", "oneway": "no"}, (ACROSS, ACROSS)),
        ({"highway": "footway"}, (AROUND, AROUND)),
        ({"highway": "construction", "hgv": "yes"}, (AROUND, AROUND)),
        ({"hgv": "no", "access": "yes"}, (AROUND, AROUND)),
        ({"hgv": "designated", "access": "no"}, (ACROSS, ACROSS)),
        ({"motor_vehicle": "private"}, (AROUND, AROUND)),
        ({"access": "destination"}, (ACROSS, ACROSS)),
        ({"maxheight": "11'"}, (AROUND, AROUND)),
        ({"maxheight": "4.5", "maxweight": "40 st"}, (ACROSS, ACROSS)),
        ({"maxweight": "6000 lbs"}, (AROUND, AROUND)),
        ({"maxweight": "26,000 lbs"}, (AROUND, AROUND)),
        ({"maxweight": "80,000 lbs", "maxheight": "4,5"}, (ACROSS, ACROSS)),
        ({"maxweight:hgv": "7,5"}, (AROUND, AROUND)),
        ({"maxweight": "7.5", "maxweight:hgv": "none"}, (ACROSS, ACROSS)),
        ({"maxheight:physical": "3.2"}, (AROUND, AROUND)),
        ({"maxheight": "13 ft 6 in"}, (ACROSS, ACROSS)),
        ({"maxlength": "40'"}, (AROUND, AROUND)),
        ({"maxwidth": "2.1"}, (AROUND, AROUND)),
        ({"hgv:backward": "no"}, (ACROSS, AROUND)),
        ({"hgv": "no", "hgv:backward": "yes"}, (AROUND, ACROSS)),
        ({"oneway": "yes", "maxweight:forward": "3.5"}, (AROUND, AROUND)),
        ({"oneway:motor_vehicle": "yes"}, (ACROSS, AROUND)),
    ],
)
def test_one_rule_of_what_a_truck_may_drive_serves_every_format(save, tmp_path, tags, miles):
    ways = [((1, 2, 3), {"highway": "primary"}), ((1, 3), {"highway": "primary"} | tags)]
    graph = nx.Graph()
    graph.add_nodes_from((node, {"lon": x, "lat": y}) for node, (x, y) in POINTS.items())
    nx.add_path(graph, (1, 2, 3))
    graph.add_edge(1, 3, **ways[1][1], **{"from": 1, "to": 3})
    nx.write_graphml(graph, tmp_path / "town.graphml")
    for source in (
        save(osm(ways), "town.osm"),
        save(geojson(ways), "town.json"),
        graph,
        tmp_path / "town.graphml",
    ):
        assert there_and_back(source) == miles


@pytest.mark.parametrize(
    "tags", [{"highway": "motorway"}, {"highway": "primary", "junction": "roundabout"}]
)
def test_pbf_is_read_and_motorways_and_roundabouts_are_one_way(save, tmp_path, tags):
    import osmium

    source = save(osm([((1, 2, 3), {"highway": "primary"}), ((1, 3), tags)]), "town.osm")
    with osmium.SimpleWriter(tmp_path / "town.osm.pbf") as writer:
        for thing in osmium.FileProcessor(source):
            writer.add(thing)
    assert there_and_back(tmp_path / "town.osm.pbf") == (ACROSS, AROUND)


def test_a_road_is_cut_at_a_bollard_and_at_the_edge_of_the_extract(save, notes):
    bollard = '<node id="4" lon="10.007" lat="0.007"><tag k="barrier" v="bollard"/></node>'
    ways = [(nodes, {"highway": "primary"}) for nodes in ((1, 2, 3), (1, 4, 3), (1, 99, 3))]
    assert there_and_back(save(osm(ways, extra=bollard), "town.osm"), note=notes.append) == (
        AROUND,
        AROUND,
    )
    assert "1 with a barrier" in notes
    assert "1 nodes that it does not hold" in notes


def test_thinning_a_large_map_keeps_its_miles(save, monkeypatch):
    monkeypatch.setattr(lines, "MOST_POINTS", 10)
    bends = {10 + k: (10, 0.014473 * k / 50) for k in range(1, 50)}
    path = save(osm([((1, *bends, 2, 3), {"highway": "primary"})], POINTS | bends), "town.osm")
    assert there_and_back(path) == (AROUND, AROUND)
    assert len(tg.import_roads(path).ids) < 10


def test_osmnx_lists_the_tags_of_the_ways_that_it_joined():
    graph = nx.DiGraph(nx.cycle_graph([1, 2, 3]))
    nx.set_edge_attributes(graph, 1.0, "miles")
    graph[1][3]["highway"], graph[3][1]["highway"] = "['service', 'steps']", ["service", "primary"]
    assert there_and_back(graph) == (2, 1)


def projected():
    """On the middle meridian of UTM zone 11, which is 117 degrees west."""
    graph = nx.Graph(crs="epsg:32611", created_with="OSMnx 2.0")
    graph.add_nodes_from([(1, {"x": 500_000, "y": 3_762_156}), (3, {"x": 500_000, "y": 3_773_244})])
    graph.add_edge(1, 3, length=11_265.408)
    return graph


def test_latitudes_and_longitudes_are_placed_on_a_projected_graph(save):
    orders = save('from,to\n"34.1, -117.0","34.0, -117.0"')
    day = tg.import_orders(orders, roads=projected(), trucks=1, snap_miles=0.01, note=len)
    assert (day.scenario.region.site_nodes, day.scenario.region.miles[0, 1]) == ((1, 0), 7)


def test_without_the_extra_only_what_needs_it_is_refused_with_the_command(save, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    monkeypatch.setitem(sys.modules, "osmium", None)
    assert there_and_back(projected()) == (7, 7)
    for roads in projected(), save(osm([]), "town.osm"):
        with pytest.raises(tg.InputError, match=r"pip install .*\[maps\]"):
            tg.import_orders(save('from,to\n"34.1, -117.0",1'), roads=roads, trucks=1, note=len)


def test_a_zone_is_an_end_of_trips_but_never_a_short_cut(save):
    links = [(1, 3, 1), (1, 4, 1), (2, 4, 2), (3, 4, 10)]
    records = "".join(f"{a} {b} 9 {miles};\n{b} {a} 9 {miles};\n" for a, b, miles in links)
    header = "<FIRST THRU NODE> 3\n~ Init node Term node Capacity Length (mi) ;\n"
    day = tg.import_orders(
        save("from,to\n1,2\n3,4"), roads=save(header + records, "z.net"), trucks=1, note=len
    )
    assert day.scenario.region.miles.tolist() == [
        [0, 3, 1, 1],
        [3, 0, 12, 2],
        [1, 12, 0, 10],
        [1, 2, 10, 0],
    ]


def test_a_gmns_link_with_no_length_is_measured_along_its_geometry(save):
    save("node_id,x_coord,y_coord\n1,10,0\n3,10.014473,0.014473", "net/NODE.csv")
    line = ", ".join(f"{x} {y}" for x, y in POINTS.values())
    links = save(
        f'from_node_id,to_node_id,directed,geometry\n1,3,0,"LINESTRING ({line})"', "net/link.csv"
    )
    assert there_and_back(links.parent) == (AROUND, AROUND)
