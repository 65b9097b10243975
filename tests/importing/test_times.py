import datetime
from datetime import date, time, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

import truckload_gym as tg
from truckload_gym.importing.times.moments import moment_of, window_of


def windows(day):
    return day.loads[["earliest", "latest"]].tolist()


@given(
    st.datetimes(datetime.datetime(2001, 1, 1), datetime.datetime(2060, 1, 1)),
    st.sampled_from(
        ["", "%Y-%m-%d ", "%Y/%m/%d ", "%m/%d/%y ", "%d.%m.%Y ", "%a %b %d, %Y ", "%d-%b-%Y "]
    ),
    st.sampled_from(["%H:%M", "%H%M", "%I:%M %p", "%I.%M%p", "%Hh%M", "%H:%M:00", "%H%M hrs"]),
    st.sampled_from(["", " PST", " PT", " America/Denver", "+01:00", " UTC", " (EDT)"]),
    st.sampled_from(["-", " - ", " to ", "–"]),
)
def test_any_way_to_write_a_time_gives_its_minute_alone_and_in_a_window(
    when, day, clock, zone, until
):
    minute, end = 60 * when.hour + when.minute, when + timedelta(hours=2)
    assert moment_of(when.strftime(day + clock) + zone).minutes == minute
    if clock != "%H:%M:00" or until != "-":
        ends = window_of(when.strftime(day + clock) + until + end.strftime(clock) + zone)
        assert [moment.minutes for moment in ends] == [minute, (minute + 120) % 1440]


@pytest.mark.parametrize(
    ("titles", "cells", "window"),
    [
        ("window", "7-9am", (420, 540)),
        ("window", "11-1 PM", (660, 780)),
        ("window", "7a-noon", (420, 720)),
        ("window", "FCFS 06:00-12:00", (360, 720)),
        ("window", "between 7:00 and 9:30", (420, 570)),
        ("window", "2026-03-02 23:00 - 2026-03-03 01:00", (1380, 1500)),
        ("window", "2026-03-02T07:00:00-08:00/2026-03-02T09:00:00-08:00", (420, 540)),
        ("window", "by 10:00", (330, 600)),
        ("window", "after 2pm", (840, 1440)),
        ("Pickup Time", "0700-0900", (420, 540)),
        ("PU Appt", "2026-03-02T07:00:00-08:00", (420, 420)),
        ("pickup date", "2026-03-02 07:15", (435, 435)),
        ("pickup_date,pickup_window", "2026-03-02,22:00-02:00", (1320, 1560)),
        ("earliest", "07:00-09:00", (420, 540)),
        ("earliest,latest", "730,1400", (450, 840)),
        ("earliest,latest", "08:00,midnight", (480, 1440)),
        ("earliest,latest", "08:00,", (480, 1440)),
        ("earliest,latest", "ASAP,N/A", (330, 1440)),
        ("earliest,latest", "07:00 PST,12:00 EST", (420, 540)),
        ("earliest,latest", "2026-03-02 07:00 PST,2026-03-02T17:00Z", (420, 540)),
        ("earliest,latest", "2026-03-07 23:00 PT,2026-03-08 04:00 PT", (1380, 1620)),
        ("earliest,latest", "12/30/1899 7:00:00 AM,12/30/1899 9:00:00 AM", (420, 540)),
        ("earliest,latest,deliver by", "22:00,03:00,02:00", (1320, 1530)),
        ("earliest,latest,delivery window", "07:00,17:00,10:00-12:00", (570, 690)),
        ("earliest,latest,Delivery Appt", "07:00,17:00,1000", (420, 570)),
        (
            "date,earliest,latest,delivery date,deliver by",
            "46083,7:00,17:00,2026-03-03,9:00",
            (420, 1020),
        ),
        ("pickup_window_start,pickup_window_end", "7:00,9:00", (420, 540)),
        ("start date,end date", "2026-03-02 07:00,2026-03-02 09:00", (420, 540)),
        ("weight", "1400", (330, 1440)),
    ],
)
def test_a_window_is_read_wherever_it_stands(orders, titles, cells, window):
    assert windows(orders(titles, cells)) == [window]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["earliest,latest", "600,900"], r"could be 06:00, or minutes from midnight \(10:00\)"),
        (["earliest,latest", "1020,1080"], "'1080' is not a time"),
        (["earliest,latest", "07:00-09:00,10:00-12:00"], "is a window, where one time is wanted"),
        (["window", "17:00-08:00"], "check AM and PM or, .* write 32:00"),
        (["window", "7:00-9:00", "7-9"], "row 3, column 'window': '7-9' is not a time"),
        (["earliest,latest", "2026-03-02 00:00,2026-03-02 00:00"], "only a date"),
        (
            ["earliest,latest", "2026-03-02T15:00Z,2026-03-02 09:00"],
            "'latest': this has no time zone",
        ),
        (["window", "7.30-9.30"], "row 2, column 'window': '7.30-9.30' is not a time"),
        (["Von,Bis", "07:00,09:00"], "'Von' holds times; give --column"),
        (["window,Datum", "7:00,02.03.2026", "7:00,03.03.2026"], "'Datum' holds several days"),
        (["window,day", "7:00,Mon", "7:00,Tue"], "'day' holds several days"),
        (["window,delivery date", "7:00,2026-03-02", "7:00,2026-03-09"], "delivery date=date"),
        (
            ["window,date", "7:00,2026-03-02", "7:00,", "7:00,2026-03-04"],
            "row 3, .* it has no date",
        ),
        (["window,date", "7:00,13/3/2026", "7:00,3/14/2026"], "is no date if read"),
        (["window,date", "7:00,2026-03-02", "7:00,2026-02-30"], "row 3, .* is not a date"),
        (["window,date", "7:00,2026-03-02", "6:00,2026-03-03"], "several days"),
    ],
)
def test_what_has_two_readings_or_none_is_refused(orders, lines, message):
    with pytest.raises(tg.InputError, match=message):
        orders(*lines)


def test_a_default_window_is_stated_and_can_be_set(orders, notes):
    assert windows(orders("notes", "none", opens=360)) == [(360, 1440)]
    assert "06:00-24:00" in notes
    day = orders("earliest,latest", "2026-03-02,2026-03-02", window=(480, 960))
    assert (windows(day), day.date) == ([(480, 960)], date(2026, 3, 2))


def test_day_and_month_are_settled_by_the_sheet_or_by_the_user_and_never_by_chance(orders):
    lines = "date,window", "3/4/2026,7:00", "4/3/2026,8:00"
    for options in {"every": True}, {"date": "2026-03-04"}:
        with pytest.raises(tg.InputError, match="--date-order"):
            orders(*lines, "5/3/2026,9:00", **options)
    with pytest.raises(tg.InputError, match="could be 2026-03-04 or 2026-04-03"):
        orders(*lines, date="3/4/2026")
    assert windows(orders(*lines, date="2026-03-04", date_order="dmy")) == [(480, 480)]
    days = orders(*lines, "13/3/2026,9:00", every=True)
    assert list(days) == [date(2026, 3, 4), date(2026, 3, 13), date(2026, 4, 3)]


def test_the_small_hours_go_with_the_evening_before_if_the_day_opens_then(orders):
    lines = [
        "window",
        *(f"2026-03-0{day} {hour}:00" for day, hour in ((2, 20), (3, 1), (3, 21), (4, 2))),
    ]
    assert [len(day.loads) for day in orders(*lines, every=True).values()] == [1, 2, 1]
    nights = orders(*lines, every=True, opens=1080).values()
    assert [day.loads["earliest"].tolist() for day in nights] == [[1200, 1500], [1260, 1560]]


def test_a_window_missed_in_the_morning_stays_missed(orders, notes):
    assert windows(orders("window", "07:00-07:30", opens=480)) == [(420, 450)]
    assert "closes before any truck is free" in notes


def test_each_day_keeps_its_own_clock_when_the_clocks_change(orders):
    local = orders("appt", "2026-03-06T07:00-08:00", "2026-03-09T07:00-07:00", every=True)
    utc = "appt", "2026-03-07T01:00Z", "2026-03-09T14:00Z"
    moved = orders(*utc, every=True, time_zone="America/Los_Angeles")
    assert [windows(day) for day in local.values()] == [[(420, 420)]] * 2
    assert {d.day: day.loads["earliest"][0] for d, day in moved.items()} == {6: 1020, 9: 420}


def test_a_workbooks_dates_times_and_durations_are_as_it_shows_them(save, settings):
    def formats(page):
        page["D3"].number_format = page["E3"].number_format = r"00\:00"

    rows = [
        ["from", "to", "date", "earliest", "latest", "handling"],
        ["A", "B", date(2026, 3, 2), time(23), timedelta(hours=25), time(0, 45)],
        ["A", "B", datetime.datetime(2026, 3, 2), 730, 900, timedelta(minutes=90)],
        ["A", "B", date(2026, 3, 2), 0.5, 1400, "1h 15m"],
    ]
    day = tg.import_orders(save(rows, change=formats), **settings)
    assert day.loads[["earliest", "latest", "handling"]].tolist() == [
        (1380, 1500, 45),
        (450, 540, 90),
        (720, 840, 75),
    ]
    assert day.date == date(2026, 3, 2)
