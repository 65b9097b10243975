"""Small files of the kinds that dispatchers have, each with its right reading."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import truckload_gym as tg
from truckload_gym.cli import import_command

FILES = Path(__file__).parent / "files"


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Imports with one truck, and with sites.csv unless the line names roads or sites."""
    days = []
    monkeypatch.chdir(FILES)
    # Writing the roads of Los Angeles and reading them back would take most of the time.
    monkeypatch.setattr(import_command, "write_day", lambda day, *_, **__: days.append(day))

    def imported(line):
        words = shlex.split(line.replace("no-sites", ""))
        words += ["--sites", "sites.csv"] * (not re.search("--roads|sites", line))
        words += ["--trucks", "1"] * ("--trucks" not in line)
        status, _, said = cli("import", "orders", *words, "--out", tmp_path / "day.json")
        return days.pop() if status == 0 else None, said

    return imported


def trips(day):
    return [day.scenario.region.miles[load["origin"], load["destination"]] for load in day.loads]


@pytest.mark.parametrize(
    ("line", "windows", "note"),
    [
        ("week_datecol.csv --date 2026-03-03", [(420, 450)], "left out 2 orders of other days"),
        ("week_datecol_hidden.csv", [(420, 450)], "cancelled, and are left out: 2"),
        (
            "week_datecol_hidden.csv",
            [(420, 450)],
            "container, size, line, vessel, booking, seal, chassis, rate\n",
        ),
        (
            "night_undated.csv --opens 18:00",
            [(1140, 1200), (1320, 1380), (1500, 1560)],
            "row 4: .* next day",
        ),
        ("night_excel.xlsx", [(1320, 1380), (1470, 1530)], ""),
        ("requested_yesterday.csv --date 2026-03-02", [(420, 1020)] * 2, ""),
        ("deliver_tomorrow.csv --date 2026-03-02", [(420, 1020)], ""),
        ("dmy_month.csv --date 2026-04-03", [(420, 480)], "day first"),
        ("two_days.csv --date 2026-03-03", [(1320, 1380)], ""),
        ("near_title.csv", [(420, 480)], "not used: delivery date"),
        ("near_title2.csv", [(420, 480)], "not used: origin state, destination state"),
        ("military.csv", [(450, 570), (540, 840)], ""),
        ("origin_id_name.csv", [(420, 480)], ""),
        ("appt.csv", [(420, 420)], "--appointment-minutes"),
        ("appt.csv --appointment-minutes 30", [(420, 450)], ""),
        ("window_cell.csv", [(420, 540)], ""),
        ("night_cross.csv", [(1380, 1500)], "over midnight"),
        ("night_dated.csv", [(1380, 1500), (1560, 1620)], "3/2/2026 is 2026-03-02"),
        ("tz_name.csv", [(420, 480)], ""),
        ("ok.csv --sites sites_volume_blank.csv", [(420, 480), (540, 720)], ""),
        ("formats/hidden_row.xlsx", [(420, 720), (540, 720)], "rows are hidden, .*: 3"),
        ("formats/hidden_sheet.xlsx", [(540, 720)], "hidden sheet .* 'Old'"),
        ("formats/hidden_sheet.xlsx --sheet Old", [(420, 720)], ""),
    ],
)
def test_orders_get_their_windows(run, line, windows, note):
    day, said = run(line)
    assert day.loads[["earliest", "latest"]].tolist() == windows
    assert re.search(note, said)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("week_datecol.csv", "2026-03-02, 2026-03-03, 2026-03-06.* --date .* --all-days"),
        ("date_only.xlsx", r"row 2, column 'earliest' \(cell D2\): '2026-03-02' is not a time"),
        ("requested_yesterday.csv", "row 2, column 'requested': .* --date"),
        ("deliver_tomorrow.csv", "row 2, column 'deliver by': .* --date"),
        (
            "dmy_month.csv",
            "2026-03-04, 2026-04-04 if read month first; or 2026-04-03, 2026-04-04 if",
        ),
        ("two_days.csv", "several days: 2026-03-02, 2026-03-03"),
        ("g_orders_ids.csv --roads gmns_feet --unit m", "lengths in m do not fit .* --unit ft"),
        ("g_orders_ids.csv --roads rough_net.tntp --unit mi", "do not fit .* --trust-unit"),
        ("ok.csv --roads m_blank.csv --unit mi", "m_blank.csv has no distance from 'B' to 'Yard'"),
        ("other_city.csv no-sites", "default roads are those of Los Angeles.* --roads"),
        ("formats/o13.csv --roads formats/plural_net.tntp --unit mi", "do not fit .* --unit km"),
        (
            "formats/o13.csv --roads formats/m_two_sheets.xlsx --unit mi",
            r"\(Minutes, Miles\); choose",
        ),
        (
            "formats/formula_row.xlsx",
            r"\(cell [A-D]3\): this formula has no stored value; open .* save",
        ),
        ("formats/formula_needed.xlsx", r"\(cell D2\): this formula has no stored value"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused_with_its_cause(run, line, message):
    day, said = run(line)
    assert day is None
    assert re.search(message, said)


@pytest.mark.parametrize(
    ("line", "miles", "note"),
    [
        ("ok.csv --roads m_lower0.csv --unit mi", [11, 13], "one triangle"),
        ("ok.csv --roads m_lower.csv --unit mi", [11, 13], "one triangle"),
        ("ok.csv --roads m_long.csv --unit mi", [10, 13], ""),
        (
            "ok.csv --roads m_bare.csv --unit mi --sites sites.csv",
            [10, 13],
            "those of sites.csv, in order",
        ),
        ("ok.csv --roads m_unused_null.csv --unit mi", [10, 13], "left out: Isle"),
        ("ok.csv --roads m_bar_id.csv --unit mi", [10, 13], ""),
        ("g_orders_ids.csv --roads gmns_feet --unit ft", [2], ""),
        ("g_orders_ids.csv --roads rough_net.tntp --unit mi --trust-unit", [10], "cannot confirm"),
        ("g_orders_ids.csv --roads Town_Net.tntp --unit mi", [5], ""),
        ("g_orders_ids.csv --roads town.txt --unit mi", [5], ""),
        ("g_orders_ids.csv --roads zones_net.tntp --unit mi", [5], "no path runs through"),
        (
            "g_orders_ids.csv --roads gmns_blank --unit m",
            [(930 + 1112) / 1609.344],
            "from the coordinates",
        ),
    ],
)
def test_tables_and_networks_give_their_miles(run, line, miles, note):
    day, said = run(line)
    assert trips(day) == pytest.approx(miles, abs=1e-3)
    assert re.search(note, said)


@pytest.mark.parametrize(
    ("orders", "roads", "miles", "note"),
    [
        ("o13", "steps.graphml", 2, "1 with highway=steps"),
        ("o13", "access_no.graphml", 2, "1 with access=no"),
        ("o31", "oneway.graphml", 2, ""),
        ("o13", "oneway.graphml", 1.5, ""),
        ("o31", "directed1.graphml", 2, ""),
        ("o13", "gmns_bus", 2, "allowed_uses=bus"),
        ("o13", "gmns_car", 2, "allowed_uses=car"),
        ("o13", "gmns_group", 2, "allowed_uses=active"),
        ("o13", "gmns_lanes0", 2, "lanes=0"),
        ("o13", "gmns_centroid", 2, "no path runs through"),
        ("o31", "gmns_flag0", 1.5, "dir_flag is 0"),
        ("o1a", "gmns_case", 1, ""),
        ("o13", "inf_net.tntp --unit mi", 2, "2 links are closed"),
        ("o13", "cap0_net.tntp --unit mi", 2, "2 links are closed"),
        ("o13", "remark_net.tntp", 2, ""),
        ("o13", "order_net.tntp --unit mi", 2, ""),
        ("o13", "m_two_sheets.xlsx --unit mi --roads-sheet Miles", 10, ""),
        ("o13", "m_two_sheets.xlsx --unit mi --sheet Miles", 10, ""),
        ("o13", "gmns_config --unit mi", 1.5, ""),
        ("o13", "gmns_nan", 1.5, "read as one-way"),
        ("o13", "gmns_comma", 2.123, ""),
        ("o13", "mixed.graphml", 1, ""),
        ("o13", "wkt.graphml", 1, ""),
        ("o13", "default_all.graphml", 2, ""),
    ],
)
def test_each_format_is_read_as_its_specification_says(run, orders, roads, miles, note):
    day, said = run(f"formats/{orders}.csv --roads formats/{roads}")
    assert trips(day) == pytest.approx([miles])
    assert re.search(note, said)


@pytest.mark.parametrize(
    ("trip", "roads", "miles"),
    [
        ("0,1", "osrm.json", 16000 / 1609.344),
        ("1,0", "osrm.json --unit m", 17000 / 1609.344),
        ("2,1", "m_bare.csv --unit mi", 6),
        ("2,1", "g.osm.xml", 0.5728),  # A hundredth of a degree of longitude, at 34 degrees north.
    ],
)
def test_places_without_names_go_by_number(run, tmp_path, trip, roads, miles):
    (tmp_path / "o.csv").write_text(f"from,to,earliest,latest\n{trip},07:00,08:00\n")
    assert trips(run(f"{tmp_path / 'o.csv'} --roads {roads}")[0]) == pytest.approx(
        [miles], abs=1e-3
    )


def test_a_merged_deadline_holds_for_each_of_its_rows(run):
    day, _ = run("merged.xlsx")
    assert day.loads["latest"].tolist() == pytest.approx([600 - 40 - trips(day)[0] * 60 / 35] * 2)


def test_an_id_is_as_the_workbook_shows_it(run):
    assert run("zeros.xlsx")[0].load_ids == ("00007",)


def test_an_option_takes_a_four_digit_time(run):
    day, _ = run("military.csv --opens 1400")
    assert (day.scenario.opens, day.loads["earliest"].tolist()) == (840, [450, 540])


def test_the_id_is_the_key_and_the_name_a_label(run):
    assert run("ok.csv --sites sites_id_name.csv")[0].scenario.region.site_ids == ("Yard", "A", "B")
    assert run("origin_id_name.csv")[0].scenario.region.site_ids == ("Yard", "A")


def test_trucks_get_their_shifts(run):
    scenario = run("ok.csv --trucks trucks_start_time.csv")[0].scenario
    assert scenario.shift_starts.tolist() == [840, 1080]
    scenario = run("ok.csv --trucks trucks_shift.csv")[0].scenario
    assert (scenario.shift_starts.tolist(), scenario.shift_ends.tolist()) == ([840], [1320])


def test_a_diagonal_that_stands_for_none_costs_nothing(run):
    from truckload_baselines import solve

    day, said = run("round_trip.csv --roads m_diag.csv --unit mi --yard Yard")
    assert "9999 on the diagonal" in said
    assert solve(day, "tsptw").cost == 0


@pytest.mark.parametrize("orders", ["zip.csv", "city.csv"])
def test_zip_codes_and_cities_are_placed_at_their_centres(run, orders):
    day, said = run(f"{orders} no-sites")
    region = day.scenario.region
    carson_and_ontario = [-118.26, 33.84, -117.63, 34.05]
    assert region.roads.points[list(region.site_nodes)].ravel() == pytest.approx(
        carson_and_ontario, abs=0.04
    )
    assert "centre of their ZIP code or city" in said


def test_every_date_goes_into_a_folder_and_nothing_is_overwritten_unasked(cli):
    shutil.copy(FILES / "week_datecol.csv", "week.csv")
    command = "import", "orders", "week.csv", "--sites", FILES / "sites.csv", "--trucks", 1
    _, document, _ = cli(*command, "--all-days", "--out", "week", "--json")
    assert document["days"] == [str(Path(f"week/2026-03-0{day}.json")) for day in (2, 3, 6)]
    assert [tg.read_day(path).load_ids for path in document["days"]] == [("1",), ("2",), ("3",)]
    Path(document["days"][0]).unlink()
    assert "already exists" in cli(*command, "--all-days", "--out", "week")[2]
    assert not Path(document["days"][0]).exists()


def test_dated_orders_get_a_dated_schedule(run, tmp_path):
    run(f"night_dated.csv --schedule {tmp_path / 'plan.csv'}")
    plan = (tmp_path / "plan.csv").read_text()
    assert "2026-03-03 02:00" in plan
    assert "26:00" not in plan
