import copy
import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import truckload_gym as tg
from sample_days import ROOT, days, make, play_randomly
from truckload_gym.days.day_file import day_from_json, day_hash, day_to_json
from truckload_gym.days.scenario_json import scenario_hash

LOAD = {"origin": 0, "destination": 1, "release": 0, "earliest": 420, "latest": 450, "handling": 40}
DAY = {
    "format": 1,
    "opens": 330,
    "speed_mph": 35,
    "outsource_miles": 200,
    "miles": [[0, 12.5], [12.9, 0]],
    "trucks": [0, 0],
    "loads": [LOAD],
}
ODD_VALUES = st.sampled_from(
    [
        None,
        True,
        -1,
        0,
        0.5,
        10**30,
        1e308,
        float("nan"),
        "",
        "x",
        "25:99",
        [],
        [[]],
        [1, "a"],
        {},
        {"a": 1},
    ]
)


def test_the_smallest_day_file_is_a_whole_day():
    assert tg.evaluate("insertion", day=day_from_json(DAY))["insertion"].values(
        "served"
    ).tolist() == [1]


@given(days(dynamic=True, delays=True))
def test_any_day_survives_its_file(day):
    again = day_from_json(json.loads(json.dumps(day_to_json(day))))
    assert day_hash(again) == day_hash(day)
    assert again.loads.tolist() == day.loads.tolist()


def test_a_generated_day_plays_the_same_from_its_file(tmp_path):
    tg.write_day(tg.generate_day("delays", 4), tmp_path / "day.json")
    [from_file] = tg.evaluate("nearest", day=tmp_path / "day.json")["nearest"].records()
    [drawn] = tg.evaluate("nearest", "delays", [4])["nearest"].records()
    assert from_file["routes"] == drawn["routes"]


def test_a_file_is_never_replaced_unasked(tmp_path):
    (tmp_path / "day.json").write_text("precious")
    with pytest.raises(tg.InputError, match="already exists"):
        tg.write_day(day_from_json(DAY), tmp_path / "day.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 4, "novelty": 1}, "format 4 is newer"),
        ({"miles": [[0, float("nan")], [1, 0]]}, r"miles\[0\]\[1\] is nan"),
        ({"miles": [[0, -1], [1, 0]]}, r"miles\[0\]\[1\] is -1"),
        ({"miles": [[0, 1], [1]]}, "equally long"),
        ({"trucks": [0, 2]}, "truck 1 is at unknown site 2"),
        ({"trucks": []}, "no trucks"),
        ({"trucks": [0] * 2001}, "over the limit"),
        ({"speed_mph": 0}, "speed_mph must be"),
        ({"spead_mph": 3}, "did you mean 'speed_mph'"),
        ({"loads": [LOAD] * 20_001}, "over the limit"),
        ({"loads": [LOAD | {"origin": 5}]}, "load 0: origin 5 is an unknown site"),
        ({"loads": [LOAD | {"latest": 400}]}, "cannot run backward"),
        ({"loads": [LOAD | {"handling": -1}]}, "handling -1"),
        ({"loads": [LOAD | {"release": 500}]}, "after its window closes"),
        ({"loads": [LOAD | {"delivery_latest": 440}]}, "windows are inconsistent"),
        ({"roads": "los-angeles"}, "differs from the shortest paths"),
    ],
)
def test_a_bad_day_is_refused_with_its_cause(change, cause):
    with pytest.raises(tg.InputError, match=cause):
        day_from_json(DAY | change)


def test_a_delivery_window_is_folded_into_the_pickup_window():
    load = LOAD | {"delivery_earliest": 480, "delivery_latest": 490}
    day = day_from_json(DAY | {"speed_mph": 60, "loads": [load]})
    assert day.loads[["earliest", "latest"]].tolist() == [(427.5, 437.5)]


@pytest.mark.parametrize("text", ["[" * 100_000, "[" * 40 + "]" * 40])
def test_deep_nesting_is_refused(tmp_path, text):
    (tmp_path / "day.json").write_text(text)
    with pytest.raises(tg.InputError, match="nested more than 32"):
        tg.read_day(tmp_path / "day.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_day_file_may_be_in_any_unicode_encoding(tmp_path, encoding):
    (tmp_path / "day.json").write_bytes(json.dumps(DAY).encode(encoding))
    assert day_hash(tg.read_day(tmp_path / "day.json")) == day_hash(day_from_json(DAY))


@settings(max_examples=300)
@given(days(delays=True), st.randoms(use_true_random=False), ODD_VALUES)
def test_a_spoilt_day_file_is_refused_or_else_plays_soundly(day, rng, value):
    document = holder = day_to_json(day)
    while True:
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (isinstance(holder[key], dict | list) and holder[key] and rng.random() < 0.7):
            break
        holder = holder[key]
    holder[key] = copy.deepcopy(value)
    with suppress(tg.InputError):
        day = day_from_json(document)
        env = make(tg.ASSIGN, day=day)
        list(play_randomly(env))
        assert tg.audit(day, env.event_log())["cost"] == pytest.approx(env.measures()["cost"])


def test_the_commented_copy_of_paper_is_paper():
    copied = tg.load_scenario(ROOT / "configs/scenarios/paper.toml")
    assert scenario_hash(copied) == scenario_hash(tg.load_scenario("paper"))


@pytest.mark.parametrize(
    "path", sorted((ROOT / "configs/scenarios").glob("*.toml")), ids=lambda path: path.stem
)
def test_each_sample_scenario_plays(path):
    assert tg.evaluate("nearest", path, [0])["nearest"].complete


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("truks = 3", "unknown key 'truks'; did you mean 'trucks'"),
        ("[demand]\narivals = 3", "unknown key 'demand.arivals'; did you mean 'arrivals'"),
        ('yards = ["hobbart"]', "did you mean 'hobart'"),
        ("[demand]\narrivals = nan", "finite"),
        ("[demand]\nknown = 10_000_000", "demand.known must be"),
        ('[demand]\nknown_windows = [{earliest = "9:00", latest = "8:00"}]', "before it starts"),
        ('opens = "7 o clock"', "24-hour time"),
        ("format = 9", "format 9 is newer"),
        ("trucks = ", "not valid TOML"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "mine.toml").write_text(f'base = "tiny"\n{text}')
    with pytest.raises(tg.InputError, match=f"mine.toml.*{cause}"):
        tg.load_scenario(tmp_path / "mine.toml")


@settings(max_examples=200)
@given(
    st.sampled_from(
        [
            "trucks",
            "yards",
            "opens",
            "region",
            "demand",
            "delays",
            "demand.known",
            "demand.customers",
            "demand.yard_weights",
            "demand.arrival_windows",
            "demand.arrivals_until",
            "delays.congestion",
            "demand.outsource_per_mile",
            "shifts",
            "commitments",
        ]
    ),
    ODD_VALUES,
)
def test_a_spoilt_scenario_is_refused_or_else_draws_days(tmp_path, key, value):
    (tmp_path / "mine.toml").write_text(
        f'base = "tiny"\n{key} = {json.dumps(value).replace(":", "=").lower()}'
    )
    with suppress(tg.InputError):
        assert len(tg.generate_day(tmp_path / "mine.toml", 0).loads) < 100
