"""A user's own observation: what it is given, how it is joined, and its errors."""

import pickle
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from hypothesis import given

import truckload_gym as tg
from sample_days import days, line_day, load, make, play_randomly, with_delays, working_tiny

discrete = pytest.mark.parametrize("env_id", [tg.DISPATCH, tg.ASSIGN, tg.REVISE])


def everything(batch, env_id):
    """Every array of a view."""
    names = ["now", "mask", "open_loads", "trucks"]
    names += ["shown_loads", "asked_truck"] if env_id == tg.DISPATCH else ["asked_load"]
    arrays = {name: getattr(batch, name) for name in names}
    for part, features in batch.features.items():
        arrays |= {f"{part} {name}": values for name, values in features.items()}
    return arrays


def spy(env_id, **options):
    """An environment, and the arrays that its observation was last given."""
    seen = {}

    def record(batch):
        seen.update(everything(batch, env_id))
        places, sites = batch.trucks["free_place"], batch.open_loads["origin"]
        seen["miles"] = batch.miles(places[:, :, None], sites[:, None, :])
        return {}

    return make(env_id, observation=tg.CustomObservation(record), **options), seen


def nearness(batch):
    loads, trucks = batch.open_loads, batch.trucks
    miles = batch.miles(trucks["end_place"][:, :, None], loads["origin"][:, None, :])
    pairs = trucks["present"][:, :, None] & loads["present"][:, None, :]
    return {
        "nearest": np.where(pairs, miles, 100).min(axis=(1, 2)) / 100,
        "busy": trucks["loads"].sum(axis=1) / 100,
        "number": np.arange(1, batch.mask.shape[1]) / 100 + batch.now[:, None] / 2000,
    }


NEARNESS = tg.CustomObservation(nearness, context=["nearest", "busy"], rows=["number"])


@discrete
@given(days(most_loads=8, dynamic=True, delays=True, working=True))
def test_the_view_agrees_with_the_situation(env_id, day):
    env, seen = spy(env_id, day=day)
    for _ in play_randomly(env):
        if env.situation().reason == "over":
            break
        situation, trucks, loads = env.situation(), seen["trucks"][0], seen["open_loads"][0]
        assert seen["now"].tolist() == [situation.now]
        assert seen["mask"][0].tolist() == env.action_masks().tolist()
        assert sorted(loads["id"]) == situation.open_loads.tolist()
        assert (np.diff(loads["latest"]) >= 0).all()
        for name in situation.loads.dtype.names:
            assert loads[name].tolist() == situation.loads[name][loads["id"]].tolist()
        assert loads["price"].tolist() == situation.prices[loads["id"]].tolist()
        for name in "free_at", "free_place", "until", "driving_empty":
            assert trucks[name].tolist() == getattr(situation, name).tolist()
        problem, order = situation.problem, np.argsort(loads["id"])
        assert loads["duration"][order] == pytest.approx(problem.duration)
        for number, route in enumerate(problem.from_ids(situation.routes)):
            truck, mine = trucks[number], loads["truck"][order] == number
            assert (truck["loads"], np.flatnonzero(mine).tolist()) == (len(route), sorted(route))
            # A truck may stand at its own load, some way from that site.
            mine |= loads["last_truck"][order] == number
            assert seen["miles"][0, number, order][~mine] == pytest.approx(
                situation.first_miles[number, ~mine]
            )
            end = truck["free_at"], truck["free_place"]
            if route:
                delivery = problem.pickups(number, route)[-1] + problem.duration[route[-1]]
                end = delivery, loads["destination"][order][route[-1]]
            assert (truck["end_at"], truck["end_place"]) == pytest.approx(end)
        if env_id != tg.DISPATCH:
            [asked] = seen["asked_load"]
            assert (asked["id"] if asked["present"] else None) == env.load
        else:
            shown = seen["shown_loads"][0]
            assert shown["id"][shown["present"]].tolist() == env.shown_loads.tolist()
            assert seen["asked_truck"][0] == trucks[env.truck]


@discrete
@pytest.mark.parametrize("scenario", ["paper", "delays"])
def test_nothing_of_the_future_is_in_the_view_not_even_in_its_shapes(env_id, scenario):
    day, other = tg.generate_day(scenario, 1), tg.generate_day(scenario, 2)
    past = day.loads[day.loads["release"] <= 660].copy()
    past["delay"][past["earliest"] >= 660] *= -0.5 * bool(day.scenario.delays)
    past["delay"] = past["delay"].clip(-40)
    future = np.tile(other.loads[other.loads["release"] > 660], 2)
    (first, ours), (second, theirs) = (
        spy(env_id, day=each) for each in (day, replace(day, loads=np.concatenate([future, past])))
    )
    compared = 0
    for _ in zip(play_randomly(first), play_randomly(second), strict=False):
        if max(ours["now"], theirs["now"]) >= 660:
            break
        assert [name for name in ours if not np.array_equal(ours[name], theirs[name])] == []
        compared += 1
    assert compared > 20


def test_the_view_does_not_know_how_long_a_dock_under_way_will_take():
    views = []
    for delay in 30, 300:
        loads = [load(0, 1, handling=40, delay=delay), load(1, 2, release=20)]
        env, seen = spy(tg.ASSIGN, day=line_day(loads))
        env.reset()
        env.step(0)
        views.append(seen)
    assert views[0]["trucks"][["free_at", "end_place"]].tolist() == [[(50, 1)]]
    assert all(np.array_equal(views[0][name], views[1][name]) for name in views[0])


@discrete
def test_the_arrays_are_read_only_and_a_kept_view_shows_nothing_later(env_id):
    env, seen = spy(env_id, scenario="tiny")
    env.reset(seed=0)
    assert [name for name, array in seen.items() if array.flags.writeable] == ["miles"]
    kept = []
    make(env_id, observation=tg.CustomObservation(lambda batch: kept.append(batch) or {})).reset()
    with pytest.raises(tg.InputError, match="only during the call"):
        _ = kept[0].mask


@discrete
@pytest.mark.parametrize("keep", [None, ("time", "present", "loads"), ()])
def test_the_built_in_features_masks_and_rewards_stay_as_they_are(env_id, keep):
    plain = make(env_id, scenario=with_delays())
    table = plain.layout.tables[0]
    keep = keep and tuple(name for name in keep if name in plain.layout.context + table.features)
    ours = make(env_id, scenario=with_delays(), observation=replace(NEARNESS, keep=keep))
    kept = [name for name in table.features if keep is None or name in keep]
    assert ours.layout.tables[0].features == (*kept, "number")
    for mine, theirs in zip(play_randomly(ours), play_randomly(plain), strict=True):
        assert mine[0] in ours.observation_space
        assert data_equivalence(mine[1:], theirs[1:], exact=True)
        named, built_in = ours.layout.named(mine[0]), plain.layout.named(theirs[0])
        for part, features in built_in.items():
            for name in features.keys() & named[part].keys():
                assert named[part][name].tolist() == features[name].tolist()
        numbers = np.arange(1, table.rows + 1) / 100 + ours.situation().now / 2000
        filled = built_in[table.name].get("present", 1) * ("cost" not in mine[2])
        assert named[table.name]["number"] == pytest.approx(numbers * filled)


def test_a_fork_and_a_pickle_keep_the_observation():
    env = make(tg.ASSIGN, scenario="tiny", observation=NEARNESS)
    first = env.reset(seed=0)[0]
    assert (env.fork(1).decision().observation == first).all()
    assert data_equivalence(pickle.loads(pickle.dumps(env)).step(1), env.step(1), exact=True)


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_a_batch_of_mixed_fleets_shows_each_day_as_it_is_alone(mode):
    scenarios = [with_delays(), replace(working_tiny(False), trucks=(0,), shifts=())]
    options = {"observation": NEARNESS, "autoreset_mode": mode, "rows": 16}
    mixed = gym.make_vec(tg.DISPATCH, 4, scenario=scenarios, threads=2, **options)
    alone = [gym.make_vec(tg.DISPATCH, 2, "sync", scenario=each, **options) for each in scenarios]
    firsts = [envs.reset(seed=2 * index)[0] for index, envs in enumerate(alone)]
    assert (mixed.reset(seed=0)[0] == np.vstack(firsts)).all()
    ends = 0
    for _ in range(50):
        seen, _, over, _, infos = mixed.step(np.zeros(4, int))
        steps = [envs.step(np.zeros(2, int)) for envs in alone]
        assert (seen == np.vstack([step[0] for step in steps])).all()
        for day in np.flatnonzero(infos.get("_final_obs", [])):
            assert (infos["final_obs"][day] == steps[day // 2][4]["final_obs"][day % 2]).all()
        ends += over.sum()
    assert ends >= 4


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        (
            lambda batch: {"x": batch.now[:, None]},
            r"'x' in the shape \(2, 1\); it needs \(days, rows\), here \(2, 3\)",
        ),
        (lambda batch: {"x": [[0, 0, 0], [0, 0, np.nan]]}, "gave nan for 'x', in day 1, row 2"),
        (lambda batch: {"x": batch.trucks["until"]}, "gave inf for 'x'"),
        (lambda batch: {"x": batch.trucks}, "give numbers"),
        (lambda batch: {"x": [[0], [0, 1]]}, "not an array"),
        (lambda batch: {}, "gave no 'x'"),
        (lambda batch: {"x": 0, "y": 0}, "gave 'y', which it does not name"),
        (lambda batch: batch.now, "return a dict"),
        (lambda batch: 1 / 0, r"raised ZeroDivisionError.*test_custom_observation.py, line \d+"),
        (lambda batch: batch.now.fill(0), "read-only"),
        (lambda batch: batch.shown_loads, "has no shown_loads"),
        (
            lambda batch: batch.miles(batch.trucks["home"], 0),
            "a site that day 0 of the batch lacks",
        ),
        (lambda batch: batch.miles(batch.now, 0), "whole numbers"),
    ],
)
def test_an_error_names_the_function(answer, complaint):
    def faulty(batch):
        return answer(batch)

    envs = gym.make_vec(
        tg.ASSIGN, 2, scenario="tiny", observation=tg.CustomObservation(faulty, rows=["x"])
    )
    with pytest.raises(tg.InputError, match=f"the observation .*:faulty .*{complaint}"):
        envs.reset(seed=0)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"rows": "abc"}, "give a list of names"),
        ({"rows": ["x"], "context": ["x"]}, "names 'x' twice"),
        ({"rows": ["slack"]}, "names 'slack', as 'default' does"),
        ({"keep": ["slak"]}, "did you mean 'slack'"),
        ({"keep": []}, "has no features"),
        ({"extends": "match"}, "unknown observation 'match'"),
        ({"extends": "other.py:X"}, "name a built-in one"),
    ],
)
def test_a_wrong_declaration_is_refused(options, complaint):
    with pytest.raises(tg.InputError, match=complaint):
        make(tg.DISPATCH, scenario="tiny", observation=tg.CustomObservation(nearness, **options))


def test_a_bare_function_is_refused_with_the_cure():
    with pytest.raises(tg.InputError, match="'nearness' is not an observation.*CustomObservation"):
        make(tg.DISPATCH, observation=nearness)


def test_a_feature_beyond_the_bounds_is_clipped_with_one_warning():
    minutes = tg.CustomObservation(lambda batch: {"minutes": batch.now}, context=["minutes"])
    env = make(tg.ASSIGN, scenario="tiny", observation=minutes)
    with pytest.warns(RuntimeWarning, match="for 'minutes', which is clipped") as caught:
        seen = [step[0] for step in play_randomly(env)]
    assert (len(caught), env.layout.named(seen[0])["context"]["minutes"]) == (1, 5)
