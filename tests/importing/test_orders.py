import csv
import datetime
import io
import re
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import truckload_gym as tg
from sample_days import ROOT
from truckload_gym.days.day_file import day_hash
from truckload_gym.importing.tables import cells

DATA = ROOT / "examples/data"
CLEAN = (DATA / "orders.csv").read_text(encoding="utf-8")
ROWS = list(csv.reader(CLEAN.splitlines()))
TIME = re.compile(r"(\d\d):(\d\d)")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path, roads = tmp_path_factory.mktemp("orders") / "orders.csv", tg.import_roads("los-angeles")

    def run(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        options = {
            "sites": DATA / "sites.csv",
            "trucks": DATA / "trucks.csv",
            "note": lambda text: None,
        } | options
        return tg.import_orders(path, roads=roads, **options)

    return run


def separated(separator, change=str):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows([map(change, row) for row in ROWS])
    return stream.getvalue()


def workbook(*titles):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes only"])
    for title in titles:
        page = book.create_sheet(title)
        for row in [["Monday's orders"], [], *ROWS]:
            times = [
                datetime.time.fromisoformat(cell) if TIME.match(cell) else cell for cell in row
            ]
            page.append([35.5 if cell == "35.5" else cell or None for cell in times])
    book.save(stream)
    return stream.getvalue()


def twelve_hour(match):
    return f"{(int(match[1]) - 1) % 12 + 1}:{match[2]} {'AM' if int(match[1]) < 12 else 'pm'}"


def test_the_sample_orders_mean_what_they_say(read):
    day = read(CLEAN)
    site, scenario = day.scenario.region.site_id, day.scenario
    assert [site(yard) for yard in scenario.yards] == ["Hobart", "Long Beach"]
    assert [site(start) for start in scenario.trucks] == [
        "Hobart",
        "Long Beach",
        "33.93000,-118.10000",
    ]
    assert (day.load_ids[0], scenario.truck_ids) == ("A-101", ("T1", "T2", "T3"))
    assert day.loads["handling"].tolist() == [60, 50, 30, 35.5, 40, 40, 40, 40, 45]
    assert day.loads["release"].tolist() == [0] * 6 + [615, 660, 750]
    last = day.loads[-1]
    assert last["latest"] == pytest.approx(
        17 * 60 - 45 - scenario.region.miles[last["origin"], last["destination"]] * 60 / 35
    )


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": separated("\t").encode("utf-16"),
    "windows code page": CLEAN.encode("cp1252"),
    "semicolons and decimal commas": separated(";", lambda cell: cell.replace("35.5", "35,5")),
    "declared separator": "sep=|\n" + separated("|"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "letter case": CLEAN.upper(),
    "spaces": CLEAN.replace(",", " ,\xa0"),
    "title and empty rows": "Orders, Monday\n\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "am and pm": TIME.sub(twelve_hour, CLEAN),
    "iso timestamps": TIME.sub(r"2026-03-02T\1:\2:00-08:00", CLEAN),
    "us timestamps": TIME.sub(lambda match: "3/2/2026 " + twelve_hour(match), CLEAN),
    "known since yesterday": TIME.sub(r"02.03.2026 \1:\2", CLEAN).replace(
        "08:00,,,", "08:00,,01.03.2026 16:00,"
    ),
    "workbook": workbook("Orders"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_gives_the_same_day(read, form):
    assert day_hash(read(SAVED[form])) == day_hash(read(CLEAN))


@pytest.mark.parametrize(
    "orders",
    [
        'from,to,earliest,latest\n"34.008, -118.19","33.85,-118.26",7:30,9:30',
        "Origin Lat;Origin Lon;Dest Lat;Dest Lon;Earliest;Latest\n34,008;-118,19;33,85;-118,26;7h30;0930",
        "pickup\tdelivery\tpickup from\tpickup until\n34.008 N 118.19 W\t(33,85; -118,26)\t7:30am\t9:30 a.m.",
    ],
)
def test_coordinates_may_be_in_one_cell_or_two(read, orders):
    day = read(orders, sites=None, trucks=1)
    assert day.scenario.region.site_ids == ("34.00800,-118.19000", "33.85000,-118.26000")
    assert day.loads.tolist() == [(0, 1, 0, 450, 570, 40, 0)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "Ontario DC",
            "Ontaro DC",
            "row 2, column 'to': unknown site 'Ontaro DC'; did you mean 'Ontario DC'",
        ),
        ("07:00,08:00", "7.30,08:00", "row 2, column 'earliest': '7.30' is not a time"),
        (
            "07:00,08:00",
            "11:00,1:00",
            "row 2, column 'latest': the window ends at 1:00, before it starts",
        ),
        ("Hobart,Ontario DC", ",Ontario DC", "row 2, column 'from': 'origin' is blank"),
        (
            "12:00,14:00",
            "12:00,09:30",
            "row 3, column 'deliver by': the pickup and delivery windows are inconsistent",
        ),
        ("35.5", "-5", "row 5, column 'handling': -5 is negative"),
        ("35.5", "NaN", "row 5, column 'handling': 'NaN' is not a number"),
        ("35.5", "35,5", "row 5: there are 9 cells under 8 titles"),
        ("A-102", "A-101", "row 3, column 'order': 'A-101' is in row 2 too"),
        ("A-102", '"A-102', "row 3: unexpected end of data"),
        ("Ontario DC", '"-117.61, 34.06"', "row 2, column 'to': .* swapped"),
        ("Ontario DC", '"34.06, 117.61"', "row 2, column 'to': .* change the longitude's sign"),
        ("Ontario DC", '"33.4, -118.4"', "row 2, column 'to': .* miles from the nearest road"),
        ("latest", "whenever", "no column 'latest', but 'whenever' holds times"),
        ("requested", "pickup until", "'latest' and 'pickup until' mean the same"),
        ("17:00,12:30,\n", "17:00,12:30,\nTotal,9", "row 11, column 'order': .* totals"),
    ],
)
def test_a_bad_order_is_refused_with_its_row_and_column(read, old, new, message):
    with pytest.raises(tg.InputError, match=message):
        read(CLEAN.replace(old, new, 1))


def test_what_is_ambiguous_is_refused(read):
    with pytest.raises(tg.InputError, match="could be thousands or a decimal"):
        read(separated(";").replace("35.5", "1,250"))
    with pytest.raises(tg.InputError, match="2 sheets that fit"):
        read(workbook("Monday", "Tuesday"))
    assert len(read(workbook("Monday", "Tuesday"), sheet="Tuesday").loads) == 9
    with pytest.raises(tg.InputError, match="one day's orders at a time"):
        read(TIME.sub(r"2026-03-02 \1:\2", CLEAN).replace("03-02", "03-05", 2))


def test_a_window_may_run_past_midnight_if_it_has_dates(read):
    day = read("from,to,earliest,latest\nHobart,Ontario DC,31/3/2026 23:00,1/4/2026 1:00")
    assert day.loads[["earliest", "latest"]].tolist() == [(1380, 1500)]


@settings(max_examples=150)
@given(
    st.integers(len(ROWS[0]) * 8, len(CLEAN) - 1),
    st.integers(0, 3),
    st.text(',;"\t:.-0 9éA\0', max_size=3),
)
def test_a_spoilt_file_is_refused_or_else_keeps_every_row(read, start, length, junk):
    text = CLEAN[:start] + junk + CLEAN[start + length :]
    with suppress(tg.InputError):
        assert (
            len(read(text).loads)
            == sum(any(c.strip() for c in row) for row in csv.reader(io.StringIO(text))) - 1
        )


@given(
    st.binary(max_size=60),
    st.sampled_from([b"", b"PK\x03\x04", b"\xff\xfe", b"from,to,earliest,latest\n1,"]),
)
def test_any_bytes_get_a_message_and_never_a_crash(read, junk, start):
    with pytest.raises(tg.InputError):
        read(start + junk)


@given(
    st.integers(0, 10**9),
    st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]),
)
def test_numbers_survive_any_grouping_and_decimal_mark(cents, marks):
    text = f"{cents / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
    assert cells.number_of(text, None) == cents / 100
