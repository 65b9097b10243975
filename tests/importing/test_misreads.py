"""Orders and roads that are easy to misread, each with its right reading or its true fault."""

import json
from pathlib import Path

import pytest

import truckload_gym as tg
from truckload_gym.importing.places import postal

CASES = Path(__file__).parent / "files/cases"


@pytest.fixture
def case(notes):
    def imported(name, **options):
        [path] = CASES.glob(f"*/{name}.orders.*")
        return tg.import_orders(path, trucks=1, note=notes.append, **options)

    return imported


def trip(day):
    return day.scenario.region.miles[day.loads[0]["origin"], day.loads[0]["destination"]]


ON_SITES = {"sites": CASES / "sites.csv", "roads": "straight-line"}


def test_a_zone_in_a_title_counts(case):
    day = case("zone-in-title", time_zone="America/Los_Angeles", **ON_SITES)
    assert day.loads["earliest"].tolist() == [480]


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("Pickup Time UTC", "2026-10-14 15:00"),
        ("Pickup Time ET", "2026-10-14 11:00"),
        ("Appointment [America/New_York]", "2026-10-14 11:00"),
        ("date,earliest (CET),latest", "2026-10-14,17:00,17:00"),
        ("date,window (Eastern time)", "2026-10-14,11:00-11:00"),
        ("appointment,Time Zone", "2026-10-14 10:00,CT"),
        ("appointment (ET)", "2026-10-14 09:00 MDT"),
        ("appointment", "2026-10-14 08:00 PST"),
        ("appointment", "2026-11-01 08:00 PDT"),
    ],
)
def test_a_zone_counts_wherever_it_is_written(orders, titles, cells):
    day = orders(titles, cells, time_zone="America/Los_Angeles")
    assert day.loads[["earliest", "latest"]].tolist() == [(480, 480)]


@pytest.mark.parametrize(
    ("zones", "winter", "summer"),
    [
        ("CET CEST", 13, 14),
        ("EET EEST", 14, 15),
        ("WET WEST BST", 12, 13),
        ("PST PDT PT", 4, 5),
        ("MST MDT", 5, 6),
        ("CST CDT", 6, 7),
        ("EST EDT", 7, 8),
        ("AKST", 3, 4),
        ("AEST AEDT", 23, 22),
        ("UTC GMT", 12, 12),
        ("America/Phoenix -07:00", 5, 5),
    ],
)
def test_an_abbreviation_follows_summer_time(orders, notes, zones, winter, summer):
    for zone in zones.split():
        days = orders(
            "appointment", "2026-01-15T12:00Z", "2026-07-15T12:00Z", every=True, time_zone=zone
        )
        assert [day.loads[0]["earliest"] / 60 for day in days.values()] == [winter, summer]
    assert ("America/Phoenix" in notes) == ("MST" in zones)


def test_in_the_hour_that_repeats_an_abbreviation_says_which_is_meant(orders):
    day = orders("earliest,latest", "2026-11-01 01:30 PDT,2026-11-01 01:30 PST", time_zone="UTC")
    assert day.loads[["earliest", "latest"]].tolist() == [(510, 570)]


def shown_as(form, *cells):
    def change(page):
        for cell in cells:
            page[cell].number_format = form

    return change


def test_a_unit_in_a_cell_s_format_counts(case, save, settings):
    assert case("unit-in-format", roads="straight-line").loads["handling"].tolist() == [90]
    for title, form, minutes in ("handling", r"0\ \h\r\s", 120), ("handling hours", '0" min"', 2):
        book = save([["from", "to", title], ["A", "B", 2]], change=shown_as(form, "C2"))
        assert tg.import_orders(book, **settings).loads["handling"].tolist() == [minutes]
    book = save(
        [["from", "to", "outsource miles"], ["A", "B", 160.9344]], change=shown_as('0 "km"', "C2")
    )
    assert tg.import_orders(book, **settings).prices == pytest.approx([100])


@pytest.mark.parametrize(
    "rows",
    [
        [["from", "to", "distance"], ["A", "B", 16.09344]],
        [[None, "A", "B"], ["A", 0, 16.09344], ["B", None, 0]],
    ],
)
def test_a_unit_in_the_format_of_distances_counts(save, rows):
    book = save(rows, change=shown_as('#,##0.0 "km"', "C2"))
    assert tg.import_roads(book, note=len).miles[0, 1] == pytest.approx(10)
    with pytest.raises(tg.InputError, match="in km, not mi"):
        tg.import_roads(book, unit="mi", note=len)


def test_a_point_that_several_cities_share_is_no_centre(case, notes):
    assert trip(case("placeholder-zip", roads="straight-line")) < 4
    assert "90079 (Los Angeles, CA)" in notes
    assert postal.of_zip("90015").city == ""


def test_a_state_s_name_is_read_whole(case):
    assert 20 < trip(case("state-name", roads="straight-line")) < 35
    for text in "Charleston, West Virginia", "1 Elm St, Charleston West Virginia":
        assert postal.of_address(text).name == "Charleston, WV"
    assert postal.of_address("West Point, Virginia").name == "West Point, VA"
    assert postal.of_address("Washington, D.C.").name == "Washington, DC"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("wait-to-deliver", "'delivery_earliest': a loaded truck cannot wait.* 'handling'"),
        ("no-header-row", "row 2, column 'window': .* two windows"),
        ("json-orders", "is JSON"),
    ],
)
def test_a_refusal_names_the_true_cause(case, name, cause):
    with pytest.raises(tg.InputError, match=cause):
        case(name, **ON_SITES)


def test_the_ways_round_a_wait_work(orders):
    titles = "window,deliver from,handling"
    with pytest.raises(tg.InputError, match="Add the 270 minutes .* at 12:30 or later"):
        orders(titles, "6:00-8:00,13:00,0")
    assert orders(titles, "6:00-8:00,13:00,270", "6:00-12:30,13:00,0").loads[
        "earliest"
    ].tolist() == [480, 750]


def test_a_title_is_not_offered_as_its_own_correction(case, orders, notes):
    case("did-you-mean-itself", **ON_SITES)
    orders("window,date", "7:00,soon")
    assert "not used: date" in notes
    assert "did you mean" not in notes


@pytest.mark.parametrize("roads", ["los-angeles", "straight-line"])
def test_a_bad_row_far_away_is_skipped(tmp_path, notes, roads):
    options = {"yards": ["90058"], "within_miles": 60, "roads": roads, "note": notes.append}
    path = CASES / "orders/far-bad-row.customers.csv"
    with pytest.raises(tg.InputError, match="row 4.* --skip-far"):
        tg.import_customers(path, tmp_path / "s.toml", **options)
    scenario = tg.import_customers(path, tmp_path / "s.toml", skip_far=True, **options)
    assert scenario.region.site_ids == ("90058", "W1", "W2")
    assert "far away: 4" in notes


def test_bad_rows_that_matter_are_listed_together(save, orders, settings, tmp_path):
    path = save(
        "id,city,state,zip\nW1,Carson,CA,00000\nW2,Carson,CA,90745\nW3,Ontario,CA,x", "sites"
    )
    options = {"roads": "straight-line", "yards": ["90058"], "note": len}
    with pytest.raises(tg.InputError, match="rows 2, 4 .* '00000' .* 'x'"):
        tg.import_customers(path, tmp_path / "s.toml", within_miles=60, skip_far=True, **options)
    with pytest.raises(tg.InputError, match="rows 2, 4 "):
        tg.import_orders(save("from,to\nW2,W2"), sites=path, trucks=1, **options)
    with pytest.raises(tg.InputError, match="rows 2, 4 "):
        orders("window", "soon", "7:00", "late")
    with pytest.raises(tg.InputError, match="rows 2, 3 .* 'X'.* 'Y'"):
        tg.import_orders(save("from,to\nA,X\nY,B"), **settings)


def test_an_import_reads_a_list_of_trucks_as_replan_does(orders, save, notes):
    text = "truck,start,free at,shift,free from,status\nT1,A,C,5:00-13:00,11:00,\nT2,A,,,,Out of service"
    scenario = orders("window", "12:00", trucks=save(text, "trucks")).scenario
    assert (scenario.truck_ids, scenario.region.site_id(scenario.trucks[0])) == (("T1",), "C")
    assert (scenario.shift_starts[0], scenario.shift_ends[0]) == (660, 780)
    assert "are left out: T2" in notes


@pytest.mark.parametrize(
    ("orders", "roads", "unit", "miles", "note"),
    [
        ("b-to-a", "other-tags.roads.geojson", None, 3.34, ""),
        ("b-to-a", "null-tag.roads.geojson", None, 3.34, ""),
        ("b-to-a", "weight-rating.roads.osm", None, 3.34, "maxweightrating:hgv"),
        ("geojson-property", "geojson-property.roads.geojson", None, 1.26, ""),
        ("edge-list", "edge-list.edges.csv", "m", 1200 / 1609.344, "road links"),
        ("tntp-neighbour", "tntp-neighbour_net.txt", "mi", 3, "tntp-neighbour_node.txt"),
    ],
)
def test_roads_give_their_miles(case, notes, orders, roads, unit, miles, note):
    road_map = tg.import_roads(CASES / "roads" / roads, unit=unit, note=notes.append)
    assert trip(case(orders, roads=road_map)) == pytest.approx(miles, abs=0.005)
    assert note in notes


@pytest.mark.parametrize(
    ("properties", "miles", "note"),
    [
        ({"highway": None, "other_tags": '"substance"=>"gas"'}, 3.34, "1 features are not roads"),
        ({"highway": None, "other_tags": '"route"=>"ferry","hgv"=>"yes"'}, 3.34, "1 ferry"),
        ({"other_tags": r'"maxheight"=>"12\'6\""'}, 3.34, "maxheight"),
        ({"other_tags": None, "tags": {"hgv": "no"}}, 3.34, "hgv=no"),
        ({"other_tags": None, "maxweight_hgv": 7.5}, 3.34, "maxweight:hgv"),
        ({"oneway_hgv": "no"}, 0.57, ""),
    ],
)
def test_tags_count_wherever_an_exporter_puts_them(case, save, notes, properties, miles, note):
    document = json.loads((CASES / "roads/other-tags.roads.geojson").read_text())
    document["features"][0]["properties"] |= properties
    day = case("b-to-a", roads=save(json.dumps(document), "roads.geojson"))
    assert trip(day) == pytest.approx(miles, abs=0.005)
    assert note in notes


@pytest.mark.parametrize(
    ("way", "node", "miles", "note"),
    [
        ({"route": "ferry", "hgv": "yes"}, {}, 3.34, "1 ferry"),
        ({"highway": "primary"}, {"barrier": "height_restrictor"}, 3.34, "barrier"),
        ({"highway": "primary"}, {"barrier": "height_restrictor", "maxheight": "4.5"}, 0.57, ""),
        ({"highway": "primary"}, {"barrier": "gate", "access": "yes", "maxheight": "2"}, 3.34, ""),
    ],
)
def test_ferries_and_barriers_in_openstreetmap(case, save, notes, way, node, miles, note):
    def tags(own):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in own.items())

    text = (CASES / "roads/weight-rating.roads.osm").read_text()
    text = text.replace(tags({"highway": "primary", "maxweightrating:hgv": "7.5"}), tags(way))
    text = text.replace('"-118.195" lat="34.0">', '"-118.195" lat="34.0">' + tags(node))
    assert trip(case("b-to-a", roads=save(text, "roads.osm"))) == pytest.approx(miles, abs=0.005)
    assert note in notes


@pytest.mark.parametrize(
    ("text", "miles"),
    [
        ("source,target,miles\nA,B,1\nB,C,2\nC,D,4\nD,A,8", 1),
        ("u,v,miles,oneway\nA,B,1,True\nB,C,2,False\nC,D,4,False\nD,A,8,False", 14),
        ("from_node,to_node,miles\nA,B,1\nB,C,2\nC,B,2\nC,D,4\nD,A,8", 14),
        ("u,v,miles,highway\nA,B,1,footway\nB,C,2,\nC,D,4,\nD,A,8,", 14),
    ],
)
def test_a_table_of_links_is_driven_link_by_link(save, text, miles):
    day = tg.import_orders(save("from,to\nB,A"), roads=save(text, "links"), trucks=1, note=len)
    assert trip(day) == pytest.approx(miles)


def test_links_that_are_titled_as_trips_get_the_cure(save):
    with pytest.raises(tg.InputError, match="'from_node' and 'to_node'"):
        tg.import_orders(
            save("from,to\nA,C"), roads=save("from,to,miles\nA,B,1\nB,C,2", "m"), trucks=1, note=len
        )


def test_numbers_as_other_programs_and_keyboards_write_them(orders, save):
    day = orders("earliest,latest,handling", "46094.5,46094.75,\uff13\uff15")
    assert day.loads[["earliest", "latest", "handling"]].tolist() == [(720, 1080, 35)]
    save("node_id,x_coord,y_coord\n1,0,0\n2,0,0", "gmns/node.csv")
    for path in (
        save("from_node_id,to_node_id,length,directed\n1.0,2.0,1,0", "gmns/link.csv"),
        save("u,v,length\n1,2.0,1\n2,3.0,1", "links"),
    ):
        assert tg.import_roads(path, unit="mi", note=len).ids[:2] == ("1", "2")


def test_hours_under_available_are_no_yes_or_no(orders, save):
    trucks = save("truck,available\nT1,0\nT2,8", "trucks")
    assert orders("window", "7:00", trucks=trucks).scenario.truck_ids == ("T1", "T2")
