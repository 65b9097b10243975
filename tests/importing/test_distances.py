import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import truckload_gym as tg

ONE_WAY = [[0, 10, 12], [11, 0, 5], [13, 6, 0]]
MIRRORED = [[0, 10, 12], [10, 0, 5], [12, 5, 0]]
NO_WAY = [[0, 10, math.inf], [11, 0, 5], [13, 6, 0]]


@pytest.mark.parametrize(
    ("text", "ids", "miles"),
    [
        ("Miles by road,March\n\nfrom\\to,A,B,C\nA,0,10,12\nC,13,6,0\nB,11,0,5", "ABC", ONE_WAY),
        ("A,B,C\n0,10,12\n11,0,5\n13,6,0", "ABC", ONE_WAY),
        ("A,B,C\nA,0,10,12\nB,11,0,5\nC,13,6,0", "ABC", ONE_WAY),
        ("A,0,10,12\nB,11,0,5\nC,13,6,0", "ABC", ONE_WAY),
        ("7,8,9\n0,10,12\n11,0,5\n13,6,0", "789", ONE_WAY),
        ("id,7,8,9\n7,-,10,12\n8,11,x,5\n9,13,6,-1", "789", ONE_WAY),
        (",,A,B,C\n,A,inf,10,12\n,B,11,inf,5\n,C,13,6,inf", "ABC", ONE_WAY),
        (" 0.0  10.0 12.0\n11.0   0.0  5.0\n13.0   6.0  0.0", "012", ONE_WAY),
        ("0,0;10,0;12,0\n11,0;0,0;5,0\n13,0;6,0;0,0", "012", ONE_WAY),
        ("0,10,12\n10,0,5\n12,5,0", "012", MIRRORED),
        ("0\n10,0\n12,5,0", "012", MIRRORED),
        ("10\n12,5", "012", MIRRORED),
        ("0,10,12\n0,5\n0", "012", MIRRORED),
        (",A,B,C\nA,,10,12\nB,,,5\nC,,,", "ABC", MIRRORED),
        (",A,B,C\nA\nB,10\nC,12,5", "ABC", MIRRORED),
        (",A,B,C\nA,0,10,99999\nB,11,0,5\nC,13,6,0", "ABC", NO_WAY),
        (",A,B,C\nA,1e6,10,1e6\nB,11,1e6,5\nC,13,6,1e6", "ABC", NO_WAY),
        (",A,B,C\nA,0,10,-1\nB,11,0,5\nC,13,6,0", "ABC", NO_WAY),
        ("Origin,Destination,Minutes,Distance\nA,B,1,10\nC,A,1,12\nb,C,1,5", "ABC", MIRRORED),
        ("from,to,miles\nA,B,10\nB,A,11\nB,C,5\nC,B,6\nC,A,13", "ABC", NO_WAY),
        ("[[0,10,null],[11,0,5],[13,6,0]]", "012", NO_WAY),
    ],
)
def test_each_layout_gives_the_same_miles(save, text, ids, miles):
    road_map = tg.import_roads(save(text, "m.txt"), unit="mi", note=len)
    assert (road_map.ids, road_map.miles.tolist()) == (tuple(ids), miles)


@given(
    st.integers(3, 7), st.integers(0, 999), st.booleans(), st.booleans(), st.sampled_from(",;\t")
)
def test_a_matrix_survives_with_or_without_its_ids(save, size, seed, top, side, separator):
    miles = np.random.default_rng(seed).integers(1, 900, (size, size)) * (1 - np.eye(size)) / 4
    names = [f"Site {k}" for k in range(size)]
    rows = [[""] * side + names] * top + [
        [names[k]] * side + list(map(str, miles[k])) for k in range(size)
    ]
    path = save("\n".join(map(separator.join, rows)), "m")
    assert tg.import_roads(path, unit="mi", note=len).miles.tolist() == miles.tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            ",A,B\nA,0,far\nB,1,0",
            r"m.csv, row 2, cell C2 \(from 'A' to 'B'\): 'far' is not a number",
        ),
        ("0,1,2\n1,0,9\n2,9,0", "could be ids, or distances"),
        (",10,12\n,,5", "diagonal is unclear"),
        ("km,A,B\nA,0,1\nB,1,0", "are in km, not mi"),
        ("from,to,distance_km\nA,B,1", "are in km, not mi"),
        ("from,to,miles\nA,B,1\nA,B,2", "row 3, .* from 'A' to 'B' has another distance"),
        ("from,to,minutes\n1,2,30\n2,3,40\n3,1,50", "column 'distance'"),
        ('{"code":"Ok","durations":[[0,1],[1,0]]}', "annotations=distance"),
        ('{"code":"NoTable"}', "NoTable"),
        ('{"distances":[[0,1,2]]}', "square"),
    ],
)
def test_a_table_that_is_in_doubt_is_refused(save, text, message):
    with pytest.raises(tg.InputError, match=message):
        tg.import_roads(save(text, "m"), unit="mi", note=len)


def test_osrm_s_waypoints_place_coordinates_and_check_the_order_of_the_sites(save):
    waypoints = [{"location": [-96.8, 32.78]}, {"location": [-97.33, 32.76]}]
    answer = {"code": "Ok", "distances": [[0, 1609.344], [3218.688, 0]], "sources": waypoints}
    options = {"roads": save(json.dumps(answer), "osrm.json"), "trucks": 1, "note": len}
    day = tg.import_orders(save('from,to\n"32.76, -97.33","32.78, -96.80"'), **options)
    assert day.scenario.region.miles[0, 1] == pytest.approx(2)
    swapped = save("id,lat,lon\nW,32.76,-97.33\nD,32.78,-96.8", "sites")
    with pytest.raises(tg.InputError, match="row 2: 'W' is 3.* miles from the site in its place"):
        tg.import_orders(save("from,to\nW,D"), sites=swapped, **options)


def test_a_scenario_leaves_out_customers_that_are_cut_off(save, tmp_path, notes):
    roads = tg.import_roads(save(",Y,A,Isle\nY,0,1,\nA,2,0,\nIsle,,,0", "m"), unit="mi", note=len)
    options = {"roads": roads, "yards": ["Y"], "note": notes.append}
    scenario = tg.import_customers(save("id\nA\nIsle"), tmp_path / "s.toml", **options)
    assert scenario.region.site_ids == ("Y", "A")
    assert "cut off from a yard: Isle" in notes
