import math

import pytest

import truckload_gym as tg


def shifts(scenario):
    homes = [scenario.region.site_id(home) if home >= 0 else None for home in scenario.homes]
    return list(zip(scenario.shift_starts, scenario.shift_ends, homes, strict=True))


@pytest.mark.parametrize(
    ("text", "start", "shift"),
    [
        ("truck,start,shift start,shift end,home\nT,B,6:00 AM,4 PM,C", "B", (360, 960, "C")),
        ("Unit #,yard,start,end\nT,B,0600,1400", "B", (360, 840, None)),
        ("truck,start,end\nT,B,C", "B", (330, math.inf, "C")),
        ("truck,from,until,home\nT,04:00,15:00,C", "C", (240, 900, "C")),
        ("driver,shift\nT,22:00-06:00", "A", (1320, 1800, None)),
        ("truck,location,free at,hours\nT,C,13:10,9:30", "C", (790, math.inf, None)),
        ("truck,free at,free from\nT,C,2026-03-03 01:00", "C", (1500, math.inf, None)),
    ],
)
def test_a_truck_sheet_gives_start_shift_and_home(orders, save, text, start, shift):
    scenario = orders("date,window", "2026-03-02,7:00-23:00", trucks=save(text, "trucks")).scenario
    assert scenario.truck_ids == ("T",)
    assert (scenario.region.site_id(scenario.trucks[0]), shifts(scenario)) == (start, [shift])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("truck,start,shift,home\nT9,A,8:00-8:20,B", "trucks.csv: .*T9"),
        (
            "truck,shift start,shift end\nT9,8:00,5:00",
            "row 2, column 'shift end': .* truck T9 ends before",
        ),
        ("truck,home\nT9,Mars", "row 2, column 'home': unknown site 'Mars'"),
        ("truck,start\nT9,A\nT9,B", "row 3, column 'truck': 'T9' is in row 2 too"),
    ],
)
def test_a_shift_that_cannot_be_kept_is_refused_by_name(orders, save, text, message):
    with pytest.raises(tg.InputError, match=message):
        orders("window", "7:00", trucks=save(text, "trucks"))


def test_night_shifts_take_the_small_hours_with_them(orders, save):
    day = orders("window", "19:00", "01:00", trucks=save("truck,shift\nT,18:00-04:00", "trucks"))
    assert day.loads["earliest"].tolist() == [1140, 1500]


def test_a_roster_gives_each_day_its_own_trucks(orders, save):
    roster = "truck,date,shift\nT,2026-03-02,6:00-14:00\nT,2026-03-03,8:00-16:00\nU,2026-03-03,9:00-17:00"
    days = orders(
        "appt", "2026-03-02 9:00", "2026-03-03 9:00", every=True, trucks=save(roster, "trucks")
    )
    assert [day.scenario.shift_starts.tolist() for day in days.values()] == [[360], [480, 540]]


def test_a_scenario_keeps_the_shifts_of_its_trucks(save, settings, tmp_path):
    trucks = save("truck,start,shift,home\nT,A,6:00-16:00,C\nU,B,,", "trucks")
    out = tmp_path / "mine.toml"
    tg.import_customers(
        save("id\nB"), out, roads=settings["roads"], yards=["A"], trucks=trucks, note=len
    )
    assert shifts(tg.load_scenario(out)) == [(360, 960, "C"), (330, math.inf, None)]


def test_the_fence_of_a_table_pasted_from_markdown_is_no_truck(save):
    trucks = save("```csv\ntruck,start\nT1,90058\n```\n", "trucks")
    day = tg.import_orders(save("from,to\n90058,90745"), trucks=trucks, note=len)
    assert day.scenario.truck_ids == ("T1",)
