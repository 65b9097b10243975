import tracemalloc
import zipfile

import pytest

import truckload_gym as tg
from truckload_gym import limits
from truckload_gym.days.day_file import day_hash

EXTRAS = """delivery notes, pickup no, requested by, origin state, destination city, delivery date,
order date, pickup number, delivery time, pickup time, appointment, delivery appt, reference, load,
origin zip, pickup location, shipper, status, price, rate, date, window, handling notes, due, type,
pickup id, origin name, earliest return, received by, requested date, driver, truck, handlng, day"""


@pytest.mark.parametrize("filling", ["x", "12", ""])
def test_no_extra_column_blocks_or_changes_an_import_and_each_is_named(orders, notes, filling):
    titles = [" ".join(title.split()) for title in EXTRAS.split(",")]
    plain = orders("order,earliest,latest", "1,07:00,08:00")
    day = orders(
        f"order,earliest,latest,{','.join(titles)}", "1,07:00,08:00" + f",{filling}" * len(titles)
    )
    assert day_hash(day) == day_hash(plain)
    unused = next(note for note in notes if "not used" in note).partition("not used: ")[2]
    assert "handlng (did you mean 'handling'?)" in unused
    if filling:
        assert [title.partition(" (")[0] for title in unused.split(", ")] == titles


def test_any_title_can_be_given_a_meaning_or_ignored(save, settings):
    path = save("Wo,Wohin,from,to,latest\nA,C,0700,0900,junk")
    columns = {"wo": "from", "Wohin": "to", "from": "earliest", "to": "latest", "latest": "ignore"}
    day = tg.import_orders(path, columns=columns, **settings)
    assert (day.scenario.region.site_ids, day.loads[0].tolist()[3:5]) == (("A", "C"), (420, 540))
    for slip in {"Wann": "date"}, {"latest": "colour"}:
        with pytest.raises(tg.InputError, match="fits no file"):
            tg.import_orders(path, columns=columns | slip, **settings)


def test_titles_that_stand_for_places_or_times_are_told_by_their_cells(save, settings):
    for text in (
        "origin,destination,from,to\nA,B,7:00,9:00",
        "pickup from,deliver to,ready,close\nA,B,0700,0900",
        "shipper,consignee,pickup from,pickup to\nA,B,0700,0900",
    ):
        assert tg.import_orders(save(text), **settings).loads[0].tolist()[:5] == (0, 1, 0, 420, 540)


@pytest.mark.parametrize(
    ("title", "cancelled", "kept"),
    [
        ("Load Status", "CANCELED", "not cancelled"),
        ("status", "Void", "cancel requested"),
        ("cancelled", "Y", "no"),
    ],
)
def test_a_cancelled_order_is_left_out_whatever_else_is_wrong_with_it(
    orders, notes, title, cancelled, kept
):
    day = orders(f"order,window,{title}", f"007,sometime,{cancelled}", f"007,7:00,{kept}")
    assert day.load_ids == ("007",)
    assert "cancelled, and are left out: 007" in notes


def test_an_order_may_have_its_own_price_but_only_in_miles(orders, notes):
    day = orders("window,outsource miles,price", "7:00,120,$500", "7:00,,$600", outsource_miles=90)
    assert day.prices.tolist() == [120, 90]
    assert "--column 'price=outsource miles'" in notes


def test_a_title_merged_over_several_belongs_to_each(save, settings):
    def merge(page):
        for cells in "A1:A2", "B1:D1", "E1:F1", "B3:B4", "A5:A6":
            page.merge_cells(cells)

    rows = [
        ["Order", "Pickup", None, None, "Delivery"],
        [None, "Site", "From", "To", "Site", "By"],
        [1, "A", "7:00", "9:00", "B", "9:00"],
        [2, None, "8:00", "9:00", "C"],
        [3, "B", "8:00", "9:00", "C"],
    ]
    day = tg.import_orders(save(rows, change=merge), **settings)
    assert day.loads[["origin", "earliest", "latest"]].tolist() == [
        (0, 420, 510),
        (0, 480, 540),
        (1, 480, 540),
    ]


def test_a_formula_matters_only_where_it_is_needed_and_a_stored_zero_is_no_result(
    save, settings, tmp_path
):
    rows = [["from", "to", "window", "total", "date"], ["A", "B", "7:00", "=1+1", "2026-03-02"]]
    assert len(tg.import_orders(save(rows), **settings).loads) == 1
    rows[1][4] = "=TODAY()"
    with pytest.raises(tg.InputError, match=r"\(cell E2\): this formula"):
        tg.import_orders(save(rows), **settings)

    def with_value(value):
        source = save([["from", "to", "handling"], ["A", "B", "=20+5"]])
        with zipfile.ZipFile(source) as old, zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new:
            for name in old.namelist():
                data = old.read(name).replace(b"<v />", b"<v></v>")
                new.writestr(name, data.replace(b"<v></v>", b"<v>%d</v>" % value))
        return tg.import_orders(tmp_path / "new.xlsx", **settings).loads["handling"][0]

    assert with_value(25) == 25
    with pytest.raises(tg.InputError, match="no stored value"):
        with_value(0)


def test_one_workbook_may_hold_the_orders_the_trucks_and_the_distances(save, settings):
    def more_sheets(page):
        for title, rows in {
            "Trucks": [["truck", "start"], ["T1", "B"]],
            "Lanes": [["from", "to", "km"], ["A", "B", 16.09344]],
        }.items():
            sheet = page.parent.create_sheet(title)
            for row in rows:
                sheet.append(row)

    book = save([["from", "to", "window"], ["A", "B", "7:00"]], change=more_sheets)
    day = tg.import_orders(book, **settings | {"roads": book, "trucks": book})
    assert (day.scenario.truck_ids, day.scenario.trucks) == (("T1",), (1,))
    assert day.scenario.region.miles[0, 1] == pytest.approx(10)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_file_of_too_many_rows_is_refused_without_being_held(tmp_path, settings, encoding):
    (tmp_path / "big.csv").write_text("from,to\n" + "A,B\n" * limits.ROWS, encoding=encoding)
    tracemalloc.start()
    with pytest.raises(tg.InputError, match="5,000,001 rows in .*big.csv is over the limit"):
        tg.import_orders(tmp_path / "big.csv", **settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "big.csv").stat().st_size / 2
