"""The `matching` observations, against SciPy's assignment on costs worked out from the situation."""

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linear_sum_assignment

import truckload_gym as tg
from sample_days import days, line_day, load, make

NEVER = 10**10


def after_given_loads(situation):
    """Each truck's miles to each load and its time, once it has delivered the load that it has."""
    problem = situation.problem
    ready, miles, ends = (
        problem.ready.copy(),
        problem.first_miles.copy(),
        problem.unused_miles.copy(),
    )
    free = np.ones(problem.n_loads, bool)
    for truck, route in enumerate(problem.from_ids(situation.routes)):
        for last in route:
            ready[truck] = problem.pickups(truck, route)[0] + problem.duration[last]
            miles[truck], ends[truck] = problem.link_miles[last], problem.home_miles[truck, last]
            free[last] = False
    return ready, miles[:, free], ends, problem.only(np.flatnonzero(free))


def costs_of(situation):
    """(loads + trucks) squared, in hundredths of a mile: from what comes before, to what follows."""
    ready, first_miles, ends, loads = after_given_loads(situation)
    n, pace = loads.n_loads, loads.minutes_per_mile
    arrival = ready[:, None] + first_miles * pace
    deadline = loads.until[:, None] - loads.home_miles * pace - loads.duration
    in_shift = np.maximum(arrival, loads.earliest) <= deadline + 5e-7
    latest = np.minimum(loads.latest, np.where(in_shift, deadline, -np.inf).max(axis=0))
    start = np.maximum(loads.earliest, np.where(in_shift, arrival, np.inf).min(axis=0))
    soonest, last = (
        np.append(start + loads.duration, ready),
        np.append(latest + loads.duration, ready),
    )
    miles = np.vstack([loads.link_miles, first_miles])
    idle = np.maximum(0, loads.earliest - last[:, None] - miles * pace)
    fits = soonest[:, None] + miles * pace <= latest + 5e-7
    fits[n:] &= in_shift
    deadlines = np.sort(situation.problem.latest)
    day_end = np.minimum(deadlines[len(deadlines) * 7 // 10], np.append([np.inf] * n, loads.until))
    home = np.append(np.where(in_shift, loads.home_miles, np.inf).min(axis=0), ends)
    ending = home + 0.02 * np.maximum(0, day_end - last)
    cost = np.column_stack([miles + 0.02 * idle, *[ending] * len(ready)])
    cost[range(n), range(n)], fits[range(n), range(n)] = loads.prices, True
    cost = np.floor(cost.clip(max=2000) * 100 + 0.5)
    cost[:, :n][~fits] = NEVER
    return cost, loads.ids.tolist()


def optimum(cost):
    return cost[linear_sum_assignment(cost)].sum()


def regret(cost, before, after):
    rest = np.delete(np.delete(cost, before, 0), after, 1)
    return (cost[before, after] + optimum(rest) - optimum(cost)) / 100


def check_dispatch(env, observation):
    situation, shown = env.situation(), env.shown_loads.tolist()
    cost, ids = costs_of(situation)
    named, asked, trucks = (
        env.layout.named(observation),
        len(ids) + env.truck,
        len(situation.routes),
    )
    regrets = [regret(cost, asked, ids.index(load)) for load in shown]
    seen = named["loads"]["regret"][: len(shown)]
    np.testing.assert_allclose(seen * 40, np.minimum(regrets, 200), atol=0.05)
    assert (np.diff(seen) >= 0).all()
    expected = {
        "assignment_miles": (optimum(cost) / 100 - after_given_loads(situation)[2].sum()) / trucks,
        "stop_regret": regret(cost, asked, len(ids)),
        "least_regret": min(regrets),
    }
    for name, miles in expected.items():
        assert named["context"][name] * 40 == pytest.approx(np.clip(miles, -200, 200), abs=0.05), (
            name
        )


def play_and_check(env, check, every):
    rng, (observation, _), over, step = np.random.default_rng(0), env.reset(seed=1), False, 0
    while not over and env.situation().reason != "over":
        if step % every == 0:
            check(env, observation)
        valid = np.flatnonzero(env.action_masks())
        observation, _, over, _, _ = env.step(
            rng.choice([valid[0], valid[0], rng.choice(valid), valid[-1]])
        )
        step += 1


@pytest.mark.parametrize(
    ("scenario", "every"), [("paper", 9), ("delays", 9), ("shifts", 9), ("metro", 450)]
)
def test_dispatch_regrets_are_those_of_solving_again_with_each_choice_forced(scenario, every):
    env = make(tg.DISPATCH, scenario=scenario, observation="matching", rows=4 if every > 9 else 24)
    play_and_check(env, check_dispatch, every)


@given(
    days(most_loads=9, dynamic=True) | days(most_loads=9, dynamic=True, delays=True, working=True)
)
def test_dispatch_regrets_hold_on_small_odd_days(day):
    play_and_check(make(tg.DISPATCH, day=day, observation="matching"), check_dispatch, 1)
