"""Shifts, prices and commitments in files, and what the hashes cover."""

import dataclasses
import datetime
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import truckload_gym as tg
from sample_days import days, line_day, load, working_tiny
from truckload_gym.days.clock import clock
from truckload_gym.days.day_file import day_from_json, day_hash, day_to_json
from truckload_gym.days.scenario import Delays, Demand
from truckload_gym.days.scenario_json import scenario_hash
from truckload_gym.days.working_day import Commitments, Shift
from truckload_gym.roads.network import Roads
from truckload_gym.roads.region import Region

LOAD = {"origin": 0, "destination": 1, "release": 0, "earliest": 420, "latest": 450, "handling": 40}
DAY = {
    "format": 2,
    "opens": 330,
    "speed_mph": 60,
    "outsource_miles": 200,
    "miles": [[0, 12], [13, 0]],
    "trucks": [1, 0],
    "truck_ids": ["Red", "Blue"],
    "loads": [LOAD],
}
NEW_KEYS = {
    "shifts": [{"from": 330, "until": 1170, "home": 0}, {"from": 600}],
    "commitments": {"move_miles": 5, "broken_miles": 400},
    "loads": [LOAD | {"outsource_miles": 120}, LOAD],
}


def test_each_key_is_read_as_written():
    day = day_from_json(DAY | NEW_KEYS)
    assert day.scenario.shifts == (Shift(330, 1170, 0), Shift(600))
    assert (day.scenario.commitments, day.prices.tolist()) == (Commitments(5, 400), [120, 200])
    assert {key: day_to_json(day)[key] for key in NEW_KEYS} == NEW_KEYS


@pytest.mark.parametrize("key", NEW_KEYS)
def test_a_file_is_format_2_just_when_it_uses_a_key_of_format_2(key):
    assert day_to_json(day_from_json(DAY))["format"] == 1
    assert day_to_json(day_from_json(DAY | {key: NEW_KEYS[key]}))["format"] == 2
    with pytest.raises(tg.InputError, match="needs format 2"):
        day_from_json(DAY | {key: NEW_KEYS[key], "format": 1})


@given(days(dynamic=True, delays=True, working=True, committed=True))
def test_any_working_day_survives_its_file(day):
    again = day_from_json(json.loads(json.dumps(day_to_json(day), allow_nan=False)))
    assert (again.scenario.shifts, again.own_prices) == (day.scenario.shifts, day.own_prices)
    assert day_hash(again) == day_hash(day)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"shifts": [{"until": 342.9, "home": 0}, {}]}, "truck Red: .* too short for the 13 min"),
        ({"shifts": [{}, {"from": "22:00", "until": "06:00"}]}, "truck Blue: .* ends at 06:00"),
        ({"shifts": [{}, {"from": -5}]}, "truck Blue: the start of its shift must be"),
        ({"shifts": [{"home": 2}, {}]}, r"shifts\[0\].home: unknown site 2"),
        ({"shifts": [{"until": 900}]}, "one for each of 2 trucks"),
        ({"shifts": [{"count": 10**9}]}, "over the limit"),
        ({"shifts": [{"untill": 900}, {}]}, "did you mean 'until'"),
        ({"commitments": {"move_miles": -1}}, "commitments.move_miles must be"),
        ({"commitments": True}, "commitments must be a table"),
        ({"loads": [LOAD | {"outsource_miles": -1}]}, "load 0: outsource_miles must be"),
        ({"date": "2 March"}, "a date such as"),
    ],
)
def test_bad_terms_are_refused_with_their_cause(change, cause):
    with pytest.raises(tg.InputError, match=cause):
        day_from_json(DAY | change)


def test_a_shift_just_long_enough_to_get_home_is_accepted():
    day = day_from_json(DAY | {"shifts": [{"until": 343, "home": 0}, {}]})
    assert tg.Problem.from_day(day).cost([[], []]) == 13 + 200


def test_a_scenario_file_takes_counts_clock_times_and_site_ids(tmp_path):
    (tmp_path / "mine.toml").write_text(
        'format = 2\nbase = "tiny"\ndemand.outsource_per_mile = 2\n'
        'shifts = [{count = 2, until = "19:30", home = "industry"}, {from = 08:00:00}]'
    )
    day = tg.generate_day(tmp_path / "mine.toml", 0)
    assert day.scenario.shifts == (Shift(0, 1170, 1), Shift(0, 1170, 1), Shift(480))
    loaded = day.scenario.region.miles[day.loads["origin"], day.loads["destination"]]
    assert day.prices == pytest.approx(200 + 2 * loaded)
    assert day.loads.tolist() == tg.generate_day("tiny", 0).loads.tolist()


def test_a_date_is_kept_as_a_label():
    day = day_from_json(json.loads(json.dumps(day_to_json(day_from_json(DAY)))))
    dated = day_from_json(day_to_json(replace(day, date=datetime.date(2026, 3, 2))))
    assert (clock(1560, dated.date), day_hash(dated)) == ("2026-03-03 02:00", day_hash(day))


def another(value):
    """A value of the same form, with one number changed a little."""
    if isinstance(value, bool):
        return not value
    if isinstance(value, int | float):
        return value + (1 if isinstance(value, int) else 0.25)
    return (another(value[0]), *value[1:])


def variations(part):
    """A dataclass of numbers with each in turn changed, also within the rows of its tables."""
    for field in dataclasses.fields(part):
        value = getattr(part, field.name)
        if isinstance(value, tuple) and isinstance(value[0], tuple):
            for column, cell in enumerate(value[0]):
                row = (*value[0][:column], another(cell), *value[0][column + 1 :])
                yield replace(part, **{field.name: (row, *value[1:])})
        else:
            yield replace(part, **{field.name: another(value)})


def test_the_scenario_hash_covers_every_field_but_the_name():
    base = replace(working_tiny(), opens=300.0, speed_mph=35.0, outsource_miles=20.0)
    base = replace(base, delays=Delays(1.0, 2.0, 0.5, ((420.0, 0.6),)))
    assert isinstance(base.demand, Demand)
    first, *rest = base.shifts
    changes = {
        name: [another(getattr(base, name))]
        for name in ("trucks", "opens", "speed_mph", "outsource_miles", "yards")
    }
    changes |= {name: variations(getattr(base, name)) for name in ("demand", "delays")}
    changes |= {
        "commitments": [None, *variations(base.commitments)],
        "shifts": [(), *((shift, *rest) for shift in variations(first))],
        "truck_ids": [("a", "b", "c")],
        "region": [Region(base.region.miles, base.region.site_ids)],
    }
    assert {*changes, "name"} == {field.name for field in dataclasses.fields(base)}
    changed = [replace(base, **{name: value}) for name in changes for value in changes[name]]
    hashes = [scenario_hash(scenario) for scenario in (base, *changed)]
    assert len(set(hashes)) == len(hashes) > 35
    assert scenario_hash(replace(base, name="other")) == hashes[0]


def test_the_scenario_hash_covers_every_field_of_the_region():
    def on_roads(miles=10, nodes=(0, 1), ids=()):
        links = [(0, 1, miles), (1, 0, 10)]
        return Region.on_roads(
            Roads.from_links([(0, 0), (1, 0)], links, geographic=False), nodes, ids
        )

    regions = [on_roads(), on_roads(miles=11), on_roads(nodes=(1, 0)), on_roads(ids=("a", "b"))]
    regions += [Region(regions[0].miles), Region(regions[0].miles + np.eye(2))]
    assert len({scenario_hash(tg.Scenario(region, (0,))) for region in regions}) == len(regions)


def test_the_day_hash_covers_every_field_but_the_date():
    row = load(0, 1, 10.0, 100.0, 5.0, 10.0, 1.0)
    base = line_day([row], delays=Delays(link_noise=0.5))
    changes = {
        "scenario": [replace(base.scenario, opens=1)],
        "loads": [[(*row[:k], another(row[k]), *row[k + 1 :])] for k in range(len(row))],
        "noise_key": [1],
        "load_ids": [("a",)],
        "own_prices": [(0,), (7,)],
    }
    assert {*changes, "date"} == {field.name for field in dataclasses.fields(base)}
    changed = [replace(base, **{name: value}) for name in changes for value in changes[name]]
    assert len({day_hash(day) for day in (base, *changed)}) == 1 + len(changed)
