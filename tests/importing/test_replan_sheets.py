"""How `replan` reads the state of a day from sheets as dispatchers keep them."""

import re
from pathlib import Path

import pytest

from truckload_baselines import replan
from truckload_gym import InputError

CASES = Path(__file__).parent / "files/cases"


def pickups(plan):
    return {s["order"]: (truck, s["pickup"]) for truck, r in plan["routes"].items() for s in r}


@pytest.fixture
def case(cli):
    def run(name, now="10:30", *flags):
        orders, trucks, plan = (
            CASES / f"replan/{name}.{kind}.csv" for kind in ("orders", "trucks", "plan")
        )
        fleet = trucks if trucks.exists() else CASES / "trucks.csv"
        flags += ("--plan", plan) * plan.exists() + ("--sites", CASES / "sites.csv")
        status, out, err = cli(
            "replan", orders, "--trucks", fleet, "--now", now, "--iterations", 200, *flags
        )
        assert status == 0, err
        return out

    return run


@pytest.mark.parametrize(
    ("name", "now", "served", "unserved", "saved"),
    [
        ("night-driver", "05:45", {"A1": ("T1", 480)}, [], 200),
        ("after-midnight", "23:30", {"A1": ("T1", 1500)}, [], 0),
        ("status-words", "10:30", {}, [], 0),
        ("status-title", "10:30", {}, [], 0),
        ("truck-title", "10:30", {"A1": ("T1", 660)}, [], 0),
        ("shift-end-lost", "10:30", {}, ["A1"], 0),
        ("morning-place-wins", "10:30", {}, ["A1"], 0),
        ("shift-start-and-free-from", "10:30", {"A1": ("T1", 780)}, [], 200),
        ("truck-out-of-service", "10:30", {"A1": ("T2", 662)}, [], 181.3),
        ("held-past-shift", "14:00", {"A1": ("T2", 872)}, [], 181.3),
        ("cannot-get-home", "14:00", {"A1": ("T2", 840)}, [], 183.5),
        ("done-rows-refuse", "10:30", {"A1": ("T1", 720)}, [], 0),
        ("plan-ignores-column", "10:30", {"A1": ("T1", 660)}, [], 0),
        ("late-in-hand", "11:00", {"A2": ("T1", 660), "A1": ("T1", 756)}, [], 183.5),
    ],
)
def test_each_ordinary_case_gives_its_plan(case, name, now, served, unserved, saved):
    result = case(name, now, "--json", *["--column", "Rig=truck"] * name.startswith("plan"))
    assert {o: (t, round(at)) for o, (t, at) in pickups(result["after"]).items()} == served
    assert (result["after"]["unserved"], round(result["saved"], 1)) == (unserved, saved)


def test_the_reading_is_printed_before_the_plan_and_a_late_truck_goes_home(case):
    reading, schedule = case("cannot-get-home", "14:00").split("\n\n")[:2]
    assert re.search(r"1 open: A1\n.*T1 .* DC from 14:00, off at 15:00.*nothing more", reading)
    assert re.search(r"T1 +drive home +DC +Port +14:00 +15:25", schedule)


def test_the_plan_in_hand_is_costed_as_it_stands(case):
    before = case("late-in-hand", "11:00", "--json")["before"]
    assert (before["unserved"], before["cost"]) == (["A2"], 200)


def test_a_move_that_only_avoids_a_fee_adds_up_on_the_page(case):
    """The move drives 18.7 miles to save a price of 10, and the fee of 400, less 5 for moving."""
    flags = "held-past-shift", "14:00", "--outsource-miles", 10
    result, page = case(*flags, "--json"), case(*flags)
    assert (round(result["saved"], 1), result["fees_saved"]) == (-8.7, 395)
    figures = [list(map(float, re.findall(r"-?\d+\.\d", line))) for line in page.splitlines()]
    assert [row for row in figures if row][1:] == [
        [-8.7, 395],
        [0, 10, 10, 400, 0, 410],
        [18.7, 0, 18.7, 0, 5, 23.7],
        [-18.7, 10, -8.7, 400, -5, 386.3],
        [8.7, 395, 386.3],
    ]


@pytest.fixture
def read(save, settings):
    """Replans orders from A to B, given as the rest of each line. They are named 1, 2 and so on."""

    def result(lines, trucks="truck,start\nT1,A\nT2,A", now="10:30", plan=None, **options):
        rows = enumerate(lines.split("\n"))
        text = "\n".join(f"{k},A,B,{row}" if k else f"order,from,to,{row}" for k, row in rows)
        options = settings | {"trucks": save(trucks, "trucks"), "iterations": 100} | options
        return replan(save(text), now=now, plan=plan and save(plan, "plan"), **options).to_json()

    return result


def hours(result, truck="T1"):
    state = result["state"]["trucks"][truck]
    return state["free_from"], state["until"]


def test_every_status_word_has_its_meaning(read):
    words = {
        "under way": "InTransit|IN_TRANSIT|At Delivery|Picked-up 9:10|"
        "Dispatched - Loaded|En route to consignee",
        "done": "Delivered 09:40|Invoiced|40 - Delivered (POD)|delivered at 9am|Ready to invoice|Closed",
        "on hold": "On Hold",
        "cancelled": "CXL",
        "open": "|Dispatched|Not picked up|En route to pickup|Undelivered|Appointment - complete",
    }
    meanings = [(word, meaning) for meaning, own in words.items() for word in own.split("|")]
    state = read("window,Load Status\n" + "\n".join(f"11:00-15:00,{w}" for w, _ in meanings))[
        "state"
    ]
    found = {
        int(k): m for m, own in (state["left_out"] | {"open": state["open"]}).items() for k in own
    }
    assert [found[k + 1] for k in range(len(meanings))] == [meaning for _, meaning in meanings]
    assert re.findall("--status '(.*?)=", " ".join(state["warnings"])) == [
        "Undelivered",
        "Appointment - complete",
    ]


def test_the_flag_that_a_warning_names_settles_an_unknown_status(read, case):
    sheets = (
        "window,status\n11:00-15:00,Zugestellt\n11:00-15:00,",
        "truck,start,status\nT1,A,Kaputt\nT2,C,",
    )
    assert len(read(*sheets)["state"]["warnings"]) == 2
    result = read(*sheets, statuses={"zugestellt": "done", "Kaputt": "out-of-service"})
    assert (pickups(result["after"]), result["state"]["warnings"]) == ({"2": ("T2", 660)}, [])
    assert case("status-words", "10:30", "--json", "--status", "Invoiced=open")["state"][
        "open"
    ] == ["A2"]
    with pytest.raises(InputError, match="did you mean 'done'"):
        read(*sheets, statuses={"x": "dome"})


@pytest.mark.parametrize(
    "column",
    [
        "Invoiced\nY",
        "POD Received\nY",
        "Dlvd?\nx",
        "Delivered\nyes",
        "Actual Pickup\n9:10",
        "Stage\nLoaded",
        "Delivered At\n2026-03-02 09:40",
    ],
)
def test_other_columns_that_say_an_order_has_started_are_read(read, column):
    assert read("window," + column.replace("\n", "\n11:00-15:00,") + "\n11:00-15:00,")["state"][
        "open"
    ] == ["2"]


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Sts", "X4"),
        ("Remarks", "delivered"),
        ("Rig", "T1"),
        ("Gate", "11:40"),
        ("Asset", "T2"),
        ("Paid", "Y"),
        ("Notes", "Joe picked up early"),
    ],
)
def test_a_column_that_may_matter_is_named_until_it_is_settled(read, title, cell):
    sheet = f"window,{title},Rate\n11:00-15:00,{cell},675"
    [warning] = read(sheet)["state"]["warnings"]
    assert f"--column '{title}=" in warning
    assert read(sheet, columns={title: "ignore"})["state"]["warnings"] == []


@pytest.mark.parametrize(
    "trucks",
    [
        "truck,start,status\nT1,Unknown place,In Shop\nT2,C,Available",
        "truck,start,Active\nT1,A,no\nT2,C,yes",
        "truck,free at\nT1,Out of service\nT2,C",
        "truck,start,shift,Driver Status\nT1,A,6:00-18:00,Off duty\nT2,C,11:00-18:00,Off duty",
        "truck,start,shift end\nT1,A,9:00\nT2,C,",
        "truck,start,In Shop\nT1,A,Y\nT2,C,N",
        "truck,start,free from\nT1,A,TBD\nT2,C,",
        "truck,start,free from\nT1,A,?\nT2,C,",
    ],
)
def test_a_truck_that_does_not_work_gets_nothing(read, trucks):
    assert pickups(read("window,truck\n11:00-15:00,T1", trucks)["after"])["1"][0] == "T2"


def test_with_every_truck_out_of_service_the_orders_are_contracted_out(read):
    result = read("window,truck,locked\n11:00-15:00,T1,yes", "truck,status\nT1,OOS")
    assert result["after"]["unserved"] == ["1"]
    assert "out of service" in result["lost_locks"][0]["reason"]


@pytest.mark.parametrize(
    ("orders", "trucks"),
    [
        ("Driver,Unit #\nAnn,t-02", "truck\nT1\nT2"),
        ("Truck\nTruck #2", "truck\nT1\nT2"),
        ("Truck\n2", "truck\nT1\nT2"),
        ("Driver\nAnn", "truck,driver\nT1,Bo\nT2,Ann"),
        ("Tractor No,Driver\n77,T2", "driver\nT1\nT2"),
    ],
)
def test_an_order_finds_its_truck_by_any_name_that_the_fleet_gives_it(read, orders, trucks):
    result = read("window," + orders.replace("\n", "\n11:00-15:00,"), trucks)
    assert (pickups(result["before"]), result["saved"]) == ({"1": ("T2", 660)}, 0)


@pytest.mark.parametrize(
    ("status", "trucks", "free"),
    [
        ("In transit", "truck,start\nT1,A", ("B", 670)),
        ("At delivery", "truck,start\nT1,A", ("B", 640)),
        ("In transit", "truck,start,free from\nT1,A,10:45", ("B", 645)),
        ("In transit", "truck,start,free at,ETA\nT1,A,C,12:00", ("C", 720)),
        ("In transit", "truck,start,current location,ETA\nT1,A,C,12:00", ("B", 720)),
        ("In transit", "truck,current location\nT1,B", ("B", 640)),
    ],
)
def test_a_load_on_board_keeps_its_truck_unless_the_sheet_knows_better(read, status, trucks, free):
    for result in (
        read(f"window,status,truck\n9:00,{status},T1", trucks, handling=10),
        read(f"window,status\n9:00,{status}", trucks, plan="truck,load\nT1,1", handling=10),
    ):
        truck = result["state"]["trucks"]["T1"]
        assert (truck["free_at"], truck["free_from"]) == free


@pytest.mark.parametrize(
    ("now", "trucks", "window", "times"),
    [
        ("00:30", "shift\n18:00-04:00", "01:00-02:00", (1470, 1470, 1680, 1500)),
        ("00:30", "shift\n18:00-04:00", "23:00-01:00", (1470, 1470, 1680, 1470)),
        ("00:30", "shift\n18:00-04:00", "19:00-20:00", (1470, 1470, 1680, None)),
        ("00:30", "shift\n18:00-04:00", "", (1470, 1470, 1680, 1470)),
        ("00:30", "shift,free from\n18:00-04:00,01:10", "by 02:00", (1470, 1510, 1680, 1510)),
        ("24:30", "shift\n18:00-04:00", "25:00", (1470, 1470, 1680, 1500)),
        ("15:00", "shift\n18:00-04:00", "01:00-02:00", (900, 1080, 1680, 1500)),
        ("23:30", "shift,free from\n18:00-04:00,00:30", "by 02:00", (1410, 1470, 1680, 1470)),
        ("23:30", "free from\n00:30", "after 01:00", (1410, 1470, None, 1500)),
        ("23:00", "free from,shift end\n00:20,23:30", "23:00", (1380, 1460, 1410, None)),
        ("20:00", "shift end\n04:00", "02:00", (1200, 1200, 1680, 1560)),
        ("19:00", "shift\n05:00-13:00", "06:00-07:00", (1140, 1140, 780, None)),
        ("03:00", "shift\n06:00-18:00", "08:00-23:00", (180, 360, 1080, 480)),
        ("05:45", "shift\n18:00-06:00", "05:00-06:00", (1785, 1785, 1800, None)),
    ],
)
def test_a_time_of_day_falls_on_the_day_that_now_makes_likely(read, now, trucks, window, times):
    result = read(f"window\n{window}", "truck," + trucks.replace("\n", "\nT1,"), now)
    assert (result["now"], *hours(result), pickups(result["after"]).get("1", [None])[-1]) == times


def test_round_the_clock_the_night_driver_has_the_small_hours(read):
    trucks = "truck,shift\nT1,06:00-18:00\nT2,18:00-06:00"
    result = read("window\n04:00-05:00\n08:00-13:00", trucks, "03:00")
    assert pickups(result["after"]) == {"1": ("T2", 240), "2": ("T1", 480)}


@pytest.mark.parametrize(
    ("rows", "options", "date", "served"),
    [
        ("2026-03-02 14:00,\n2026-03-03 12:00,", {}, "2026-03-03", {"2": 720}),
        ("3/2/2026 14:00,\n3/3/2026 12:00,", {"now": "3/2/2026 10:30"}, "2026-03-02", {"1": 840}),
        ("2026-03-02 14:00,\n2026-03-03 12:00,", {"date": "2026-03-02"}, "2026-03-02", {"1": 840}),
        (
            "2026-03-02 11:00,\n2026-03-02 12:00,\n2026-03-03 13:00,\n2026-03-03 8:00,done",
            {},
            "2026-03-03",
            {"3": 780},
        ),
        ("2026-03-03 01:00,", {"now": "23:30"}, "2026-03-02", {"1": 1500}),
        ("2026-03-02 19:00,\n2026-03-03 01:00,", {"now": "00:30"}, "2026-03-02", {"2": 1500}),
        ("sometime,delivered\n2026-03-03 12:00,", {}, "2026-03-03", {"2": 720}),
        (
            "2026-03-03 12:00,",
            {"now": "2026-03-03 14:30 ET", "time_zone": "PT"},
            "2026-03-03",
            {"1": 720},
        ),
    ],
)
def test_rows_of_other_days_do_not_stop_today_s(read, rows, options, date, served):
    result = read(f"appointment,status\n{rows}", **options)
    assert result["state"]["date"] == date
    assert {order: at for order, (_, at) in pickups(result["after"]).items()} == served


@pytest.mark.parametrize(
    ("orders", "trucks", "options"),
    [
        ("date,window\n2026-03-02,01:00", "truck,shift\nT1,18:00-04:00", {}),
        ("window\n01:00", "truck,date,shift\nT1,2026-03-02,18:00-04:00", {"date": "2026-03-02"}),
        ("window\n01:00", "truck\nT1", {"date": "2026-03-02", "opens": 1080}),
        ("window\n01:00", "truck,shift\nT1,18:00-04:00", {"now": "2026-03-03 00:30"}),
        (
            "appointment\n2026-03-02 23:00\n2026-03-03 01:00",
            "truck,date,shift\nT1,2026-03-02,18:00-04:00\nT1,2026-03-03,18:00-04:00",
            {},
        ),
    ],
)
def test_after_midnight_the_night_keeps_its_date(read, orders, trucks, options):
    result = read(orders, trucks, **{"now": "00:30"} | options)
    assert (result["state"]["date"], result["now"]) == ("2026-03-02", 1470)
    assert list(pickups(result["after"]).values()) == [("T1", 1500)]


def test_a_plan_goes_by_its_sequence_and_says_when_its_rows_disagree_with_its_times(read):
    orders = "window\n11:00-17:00\n11:00-11:30"
    assert read(orders, plan="truck,load,stop\nT1,1,10\nT1,2,9")["before"]["unserved"] == []
    by_id = "Truck,Load,Pickup\nT1,1,12:00\nT1,2,11:00"
    result = read(orders, plan=by_id)
    assert result["before"]["unserved"] == ["2"]
    assert "'Pickup=sequence'" in result["state"]["warnings"][0]


def test_a_lock_on_an_order_that_is_done_has_ended(read):
    result = read("window,status,truck\n9:00,delivered,T1", locked=["1"])
    assert result["lost_locks"] == result["kept_locks"] == []
    assert "locks have ended: 1" in result["state"]["warnings"][-1]


@pytest.mark.parametrize(
    ("written", "truck"), [("11.0", "11"), ("011", "11"), ("1-1", None), ("1 100", "1100")]
)
def test_an_id_matches_another_only_with_the_same_numbers(read, written, truck):
    result = read(f"window,truck\n11:00,{written}", "truck,start\n11,A\n110,A\n1100,A")
    assert pickups(result["before"]).get("1", [None])[0] == truck


@pytest.mark.parametrize(
    ("orders", "options", "warning"),
    [
        ("window\n11:00", {"plan": "truck,load,stop\nT1,1,"}, "no 'stop'"),
        ("window\n11:00", {"plan": "truck,load"}, "lists no orders"),
        ("window\n11:00", {"trucks": "truck,free at,home\nT1,,A"}, "no 'free at'"),
        ("window\n11:00", {"trucks": "truck,start,status\nT1,A,Loaded"}, "no 'free from'"),
        ("window\n9:00", {}, "windows have closed: 1"),
        ("window,driver\n11:00,Ann", {}, "--column 'TITLE=truck'"),
        ("window,delivered\n11:00,partly\n11:00,no", {}, "'partly'"),
        ("window\n8:00-15:00", {"plan": "truck,load,pickup\nT1,1,08:00"}, "picked up by now"),
        ("window,status\n9:00,loaded", {}, "on no truck"),
        ("window\n11:00", {"trucks": "truck,start,free from\nT1,A,2:45"}, "write 14:45"),
        ("window,status,truck\n9:00,loaded,T1", {"trucks": "truck,status\nT1,Down"}, "1 on board"),
        ("window,\n11:00,delivered", {}, "no title"),
        ("window\n11:00", {"trucks": "truck,start,free from\nT1,A,TBD"}, "has a time: T1"),
        ("window\n11:00", {"trucks": "truck,start,Hours left\nT1,A,2.5"}, "'shift end'"),
        ("window\n11:00", {"trucks": "truck,start,Sick\nT1,A,Y"}, "'Sick=out of service'"),
        ("window\n11:00", {"trucks": "truck,start,Notes\nT1,A,goes to the shop at 1"}, "'Notes'"),
    ],
)
def test_each_guess_is_in_the_reading(read, orders, options, warning):
    [said] = read(orders, **options)["state"]["warnings"]
    assert warning in said


@pytest.mark.parametrize("date", ["", "2026-03-02 "])
def test_a_fault_stops_a_replan_only_in_an_order_that_can_still_be_served(save, settings, date):
    path = save(f"order,from,to,appointment\n1,A,B,{date}11:00\n2,A,Gone,{date}9:00")
    state = replan(path, now="10:30", iterations=10, **settings).state
    assert (state.day.load_ids, state.left_out) == (("1",), {"past and unreadable": ["2"]})
    with pytest.raises(InputError, match="row 3.*Gone"):
        replan(path, now="8:30", **settings)


def test_an_order_that_is_both_open_and_done_is_named(save, settings):
    path = save("order,from,to,status\nA1,A,B,Dispatched\nA1,A,B,Delivered\nA2,A,B,")
    warning = replan(path, now="10:30", iterations=10, **settings).state.warnings[0]
    assert re.search("another row .* done.*: A1$", warning)


@pytest.mark.parametrize(
    ("free", "times"),
    [
        ("2026-03-02 16:00", (630, 1080)),
        ("2026-02-20 16:00", (630, 1080)),
        ("2026-03-03 16:00", (960, 1080)),
    ],
)
def test_a_truck_that_has_been_free_since_an_earlier_day_works_today(read, free, times):
    trucks = f"truck,free from,shift end\nT1,{free},18:00"
    assert hours(read("appointment\n2026-03-03 11:00", trucks)) == times


def test_a_row_of_units_is_no_truck(read):
    with pytest.raises(InputError, match="row 2.*names no truck"):
        read("window\n11:00", "truck,start\n-,-\nT1,A")


def test_the_screen_gives_today_s_date_once_and_the_file_in_full(case, tmp_path):
    page = case("done-rows-refuse", "10:30", "--csv", tmp_path / "plan.csv")
    assert re.search(r"T1 +A1 +Yard +Mill +12:00 +12:00", page)
    assert "2026-03-03 12:00,2026-03-03 12:00" in (tmp_path / "plan.csv").read_text("utf-8")


def test_an_amount_under_billed_does_not_close_an_order(read):
    assert read("window,Billed\n11:00,1400\n11:00,0")["state"]["open"] == ["1", "2"]
