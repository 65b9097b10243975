"""A forecast in the environments, in stored runs, in replays and in `replan`."""

import gzip
from dataclasses import replace

import gymnasium
import numpy as np
import pytest

import truckload_gym as tg
from sample_days import line_day, load
from truckload_baselines import replan
from truckload_gym.days.forecast import fingerprint
from truckload_gym.days.streams import Lanes, Stream, StreamDemand, constant
from truckload_gym.envs.registration import ENV_IDS
from truckload_gym.roads.region import Region

ROADS = line_day([]).scenario.region.roads
# The truck has time for one of two loads. Going to `e` pays more now, and requests come at `a`.
PLAIN = line_day([load(2, 0, 0, 0), load(2, 4, 0, 0)], (2,), [3, 3.5])
DAY = replace(
    PLAIN, scenario=replace(PLAIN.scenario, region=Region.on_roads(ROADS, range(5), tuple("abcde")))
)


def forecast(origin="a", known=0.0, start=40, fitted_on=()):
    """Five requests from `origin` to `z`, a site that the day lacks."""
    region = Region.on_roads(ROADS, [2, 0, 4], tuple("zae"))
    stream = Stream(
        (Lanes(((region.find_site(origin), 1),), ((0, 1),)),),
        known,
        ((0, 60, 1),),
        ((start, start + 10, 30),),
        window=constant(30),
        handling=constant(10),
        outsource_miles=constant(4),
    )
    return tg.Scenario(region, (0,), 0, demand=StreamDemand((stream,), fitted_on=fitted_on))


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_an_environment_samples_the_forecast_and_keeps_its_spaces(env_id):
    plain = gymnasium.make(env_id, day=DAY).unwrapped
    env = gymnasium.make(env_id, day=DAY, forecast=forecast(known=100)).unwrapped
    assert (env.observation_space, env.action_space) == (
        plain.observation_space,
        plain.action_space,
    )
    env.reset(seed=0), plain.reset(seed=0)
    origins = np.concatenate([env.situation().sample_arrivals(k)["origin"] for k in range(100)])
    assert (set(origins), len(origins) / 100) == ({0}, pytest.approx(5, abs=0.7))
    assert len(plain.situation().sample_arrivals(0)) == 0
    assert env.situation().loads.tolist() == plain.situation().loads.tolist()
    with pytest.raises(tg.InputError, match="given days"):
        gymnasium.make(env_id, scenario="tiny", forecast=forecast())


def test_a_batch_sees_the_forecast_as_a_single_environment_does():
    options = {"day": [DAY], "observation": "matching"}
    seen = gymnasium.make_vec(tg.DISPATCH, 2, forecast=forecast(), **options).reset(seed=0)[0]
    single = gymnasium.make(tg.DISPATCH, forecast=forecast(), **options).reset(seed=0)[0]
    assert seen[1].tolist() == single.tolist()
    assert single.tolist() != gymnasium.make(tg.DISPATCH, **options).reset(seed=0)[0].tolist()


def test_a_run_keeps_its_forecast_and_the_days_that_it_was_fitted_on(tmp_path):
    days = {"seen": DAY, "new": replace(DAY, loads=DAY.loads[:1], own_prices=())}
    fitted = forecast(fitted_on=(fingerprint(DAY),))
    played = tg.evaluate("anticipatory", day=days, forecast=fitted, out=tmp_path / "with")
    tg.evaluate("anticipatory", day=days, out=tmp_path / "without")
    run, plain = (tg.read_run(tmp_path / name / "anticipatory") for name in ("with", "without"))
    assert (run.values("cost")[0], plain.values("cost")[0]) == (3.5, 3)
    assert (run.fitted_days, plain.fitted_days) == (["seen"], [])
    assert played["anticipatory"].identity == run.identity != plain.identity
    ranked = tg.leaderboard(tmp_path)
    assert ranked.unranked == {}
    assert ["fitted" in entry.kind for entry in ranked.boards[0].entries] == [False, True]

    for other in None, forecast("e"):
        with pytest.raises(tg.InputError, match="forecast"):
            tg.evaluate("anticipatory", day=days, forecast=other, out=tmp_path / "with")
    tg.evaluate("anticipatory", day=days, out=tmp_path / "with", overwrite=True)
    assert not list(tmp_path.rglob("forecast*"))


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("forecast.json.gz", b'"per_hour":30', b'"per_hour":31'),
        ("run.json", b'"fitted_days": [null]', b'"fitted_days": []'),
    ],
)
def test_a_run_with_an_edited_forecast_is_refused(tmp_path, name, old, new):
    tg.evaluate("nearest", day=DAY, forecast=forecast(fitted_on=(fingerprint(DAY),)), out=tmp_path)
    assert list(tg.verify(tmp_path).values()) == [None]
    path, packed = tmp_path / "nearest" / name, name.endswith(".gz")
    text = (gzip.decompress if packed else bytes)(path.read_bytes()).replace(old, new)
    path.write_bytes((gzip.compress if packed else bytes)(text))
    assert "forecast" in tg.verify(tmp_path)[tmp_path / "nearest"]


def test_a_replay_plays_with_the_forecast_and_a_stored_run_with_its_own(tmp_path):
    tg.evaluate({"stored": "anticipatory"}, day=DAY, forecast=forecast(), out=tmp_path)
    policies, page = [tmp_path / "stored", "anticipatory"], tmp_path / "day.html"
    assert tg.write_replay(policies, DAY, page) == {"stored": 3.5, "anticipatory": 3}
    costs = tg.write_replay(policies, DAY, page, forecast=forecast(), overwrite=True)
    assert costs == {"stored": 3.5, "anticipatory": 3.5}


def test_a_truck_that_is_turned_round_is_drawn_alike_with_a_forecast(tmp_path):
    day = replace(DAY, loads=[load(4, 3, 20, 200), load(2, 3, 0, 20, release=5)], own_prices=())
    pages = []
    for name, future in ("a.html", None), ("b.html", forecast()):
        tg.write_replay("insertion", day, tmp_path / name, forecast=future)
        pages.append((tmp_path / name).read_text("utf-8"))
    assert '"diverted":true' in pages[0]
    assert pages[0] == pages[1]


@pytest.mark.parametrize(("origin", "order", "extra"), [("a", "0", 0.5), ("e", "1", 0)])
@pytest.mark.parametrize("now", [0, 600, 1440 + 600])
def test_replan_sends_a_truck_where_requests_will_start(origin, order, extra, now):
    day = replace(DAY, loads=[load(2, 0, now, now), load(2, 4, now, now)])
    future = forecast(origin, start=now % 1440 + 40)
    result = replan(day, now=now, iterations=200, forecast=future).to_json()
    assert [stop["order"] for stop in result["after"]["routes"]["0"]] == [order]
    assert result["forecast"] == {"requests": 5, "extra_cost": extra}


def test_replan_keeps_a_lock_whatever_the_forecast_and_knows_when_requests_are_over():
    terms = {"plan": {"0": ["1"]}, "broken_miles": 0, "iterations": 200, "forecast": forecast()}
    assert replan(DAY, now=0, **terms).routes == [[0]]
    assert replan(DAY, now=0, locked=["1"], **terms).routes == [[1]]
    assert replan(DAY, now=60, **terms).outlook.requests == 0


def test_the_commands_note_days_that_were_fitted_on(cli):
    for seed in range(6):
        tg.write_day(tg.generate_day("tiny", seed), f"{'past' if seed else 'new'}/{seed}.json")
    assert cli("fit", "past", "--out", "f.toml", "--baseline", "none")[0] == 0
    future = "--forecast", "f.toml", "--json"
    for folder, fitted in ("past", list("12345")), ("new", []):
        _, document, notes = cli(
            "evaluate", "nearest", "--days", folder, *future, "--out", f"{folder}-run"
        )
        assert (document["fitted_days"], "fitted on" in notes) == (fitted, bool(fitted))
    assert "fitted on" in cli("replay", "nearest", "--day", "past/1.json", *future)[2]
    for command in "evaluate nearest", "replay nearest --seed 0", "evaluate nearest --suite unseen":
        assert cli(*command.split(), *future)[0] == 2
