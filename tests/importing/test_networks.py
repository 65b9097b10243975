import random
from contextlib import suppress

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import truckload_gym as tg
from truckload_gym.roads.region import Region


def random_graph(seed):
    """One-way and parallel links, in kilometres, between nodes about a kilometre apart."""
    rng, graph = random.Random(seed), nx.MultiDiGraph()
    for node in range(1, 9):
        graph.add_node(node, x=10 + 0.009 * rng.randint(0, 3), y=0.009 * node)
    for tail, head in [(1, 2), (2, 1), *(rng.sample(range(1, 9), 2) for _ in range(16))]:
        straight = np.hypot(*(graph.nodes[tail][axis] - graph.nodes[head][axis] for axis in "xy"))
        graph.add_edge(tail, head, length=round(float(straight) * 111.2 * rng.uniform(1, 1.3), 3))
    return graph


def write(graph, form, folder):
    nodes = [(node, at["x"], at["y"]) for node, at in graph.nodes(data=True)]
    links = list(graph.edges(data="length"))
    if form == "graphml":
        nx.write_graphml(graph, folder / "roads.graphml")
        return folder / "roads.graphml"
    if form == "gmns":
        (folder / "node.csv").write_text(
            "node_id,x_coord,y_coord\n" + "".join(f"{n},{x},{y}\n" for n, x, y in nodes)
        )
        (folder / "link.csv").write_text(
            "from_node_id,to_node_id,length,directed\n"
            + "".join(f"{a},{b},{km},TRUE\n" for a, b, km in links)
        )
        return folder / "link.csv"
    (folder / "t_node.tntp").write_text(
        "Node X Y ;\n" + "".join(f"{n}\t{x}\t{y}\t;\n" for n, x, y in nodes)
    )
    (folder / "t_net.tntp").write_text(
        f"<NUMBER OF LINKS> {len(links)}\n~ header\n"
        + "".join(f"{a} {b} 900 {km} ;\n" for a, b, km in links)
    )
    return folder / "t_net.tntp"


@pytest.mark.parametrize("form", ["networkx", "graphml", "gmns", "tntp"])
@given(st.integers(0, 10**6))
def test_each_format_gives_the_distances_of_networkx_and_says_what_it_dropped(form, tmp_path, seed):
    graph, notes = random_graph(seed), []
    road_map = tg.import_roads(
        graph if form == "networkx" else write(graph, form, tmp_path), unit="km", note=notes.append
    )
    kept = [int(name) for name in road_map.ids]
    assert len(kept) == max(map(len, nx.strongly_connected_components(graph)))
    assert any(f"{len(kept)} of 8 nodes" in note for note in notes) == (len(kept) < 8)
    expected = nx.floyd_warshall_numpy(graph.subgraph(kept), kept, weight="length") / 1.609344
    np.testing.assert_allclose(
        Region.on_roads(road_map.roads, range(len(kept))).miles, expected, atol=1e-3
    )


@pytest.mark.parametrize("form", ["graphml", "gmns", "tntp"])
@settings(max_examples=100)
@given(
    st.floats(0, 1),
    st.integers(0, 30),
    st.sampled_from(["", "-", "nan", '"', "<", "\n", "99", ",", "1e999"]),
)
def test_a_spoilt_network_is_refused_or_else_is_connected(form, tmp_path, where, length, junk):
    path = write(random_graph(1), form, tmp_path)
    text = path.read_text()
    start = int(where * len(text))
    path.write_text(text[:start] + junk + text[start + length :])
    with suppress(tg.InputError):
        assert nx.is_strongly_connected(
            tg.import_roads(path, unit="km", note=len).roads.to_networkx()
        )


def test_a_unit_must_be_given_and_must_fit_the_coordinates():
    with pytest.raises(tg.InputError, match="does not say the unit.* --unit km, which fits"):
        tg.import_roads(random_graph(0))
    for unit in "mi", "m", "ft":
        with pytest.raises(tg.InputError, match=f"lengths in {unit} do not fit .* --unit km"):
            tg.import_roads(random_graph(0), unit=unit)


def test_an_undirected_graph_without_coordinates_becomes_a_scenario_that_can_be_watched(tmp_path):
    graph = nx.cycle_graph(6)
    nx.set_edge_attributes(graph, 3.0, "miles")
    scenario = tg.import_customers(None, tmp_path / "ring.toml", roads=graph, trucks=2, note=len)
    assert sorted(scenario.region.miles[0]) == [0, 3, 3, 6, 6, 9]
    day = tg.generate_day(tmp_path / "ring.toml", 0)
    assert day.loads.tolist() == tg.generate_day(scenario, 0).loads.tolist()
    assert tg.write_replay("nearest", day, tmp_path / "ring.png")["nearest"] > 0


def test_a_table_of_distances_is_used_as_given_in_any_row_order(tmp_path):
    (tmp_path / "km.csv").write_text(";Yard;Mill\nMill;16,09344;-\nYard;0;32,18688\n")
    (tmp_path / "orders.csv").write_text("from,to,earliest,latest\nyard,mill,8:00,9:00\n")
    roads = tg.import_roads(tmp_path / "km.csv", unit="km")
    region = tg.import_orders(
        tmp_path / "orders.csv", roads=roads, trucks=1, note=len
    ).scenario.region
    assert region.site_ids == ("Yard", "Mill")
    np.testing.assert_allclose(region.miles, [[0, 20], [10, 0]])


@given(
    st.lists(
        st.lists(st.sampled_from(["", "A", "B", "1", "2.5", "-1", "x"]), max_size=4), max_size=4
    )
)
def test_any_table_is_refused_or_else_is_square(tmp_path, rows):
    (tmp_path / "m.csv").write_text("\n".join(map(",".join, rows)))
    with suppress(tg.InputError):
        road_map = tg.import_roads(tmp_path / "m.csv", unit="mi")
        assert road_map.miles.shape == (len(road_map.ids),) * 2


def test_customers_far_from_a_road_are_left_out_only_when_asked_and_never_silently(tmp_path):
    (tmp_path / "list.csv").write_text(
        "lat,lon,area\n33.85,-118.26,1\n33.85,-118.26,2\n33.4,-118.4,4\n34.06,-117.61,8\n"
    )
    notes, options = [], {"yards": ["34.008,-118.19"], "weight": "Area"}
    with pytest.raises(tg.InputError, match="row 4.*--skip-far"):
        tg.import_customers(tmp_path / "list.csv", tmp_path / "mine.toml", **options)
    assert [path.name for path in tmp_path.iterdir()] == ["list.csv"]
    scenario = tg.import_customers(
        tmp_path / "list.csv", tmp_path / "mine.toml", skip_far=True, note=notes.append, **options
    )
    assert [weight for _, weight, _ in scenario.demand.customers] == [3, 8]
    assert "left out 1 rows over 2 miles from a road: 4" in notes[0]


@pytest.mark.parametrize(
    ("source", "unit", "refusal", "note"),
    [
        ("piedmont.graphml", None, None, "350 of 353 nodes"),
        ("gmns_lima", "ft", "lengths in mi do not fit", "read as one-way"),
        ("osm2gmns_dc_motorway", "m", "does not say the unit", "14 of 450 nodes"),
        ("ChicagoSketch_net.tntp", None, None, "central node"),
    ],
)
def test_real_networks_give_a_playable_day_or_the_cause(
    outside_data, cli, source, unit, refusal, note
):
    command = (
        "import",
        "roads",
        outside_data / "networks" / source,
        "--trucks",
        3,
        "--out",
        "real.toml",
    )
    if refusal:
        assert refusal in cli(*command)[2]
    assert note in cli(*command, *["--unit", unit] * bool(unit))[2]
    assert cli("evaluate", "insertion", "--scenario", "real.toml", "--seeds", "0", "--json")[1][
        "runs"
    ][0]["served"]
