"""What the requests still to come add to each move of a replan, by a forecast."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from truckload_baselines.planners.search.solver import Steering
from truckload_baselines.policies.anticipatory import horizon_of, regret_steering
from truckload_baselines.policies.steady import PRICES
from truckload_baselines.replanning.state import DayState
from truckload_gym.days.forecast import with_forecast
from truckload_gym.days.problem import Problem
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import generate_day
from truckload_gym.days.seeds import FIRST_TRAINING_SEED
from truckload_gym.importing.times.moments import DAY

SAMPLES = 64


def look_ahead(state: DayState, forecast: Scenario) -> tuple[float, Steering | None]:
    """How many more requests are expected, and their opportunity costs if there are any.

    The prices are those of `steady`, whose trucks also keep the loads that they are given.
    """
    # A day that opens now would take the forecast's earlier requests for known ones.
    early = replace(state.day, scenario=replace(state.day.scenario, opens=0.0))
    scenario, shift = with_forecast(early, forecast).scenario, 0.0
    assert scenario.demand is not None
    while state.now - shift >= max(DAY, scenario.demand.arrivals_until):
        shift += DAY  # The state's minutes count from an earlier day's midnight.
    requests = float(scenario.demand.expected_arrivals(state.now - shift, np.inf))
    if not (requests and state.problem.n_loads):
        return requests, None
    problem = replace(state.problem, scenario=scenario)
    futures = _futures(state, scenario, shift)
    return requests, regret_steering(problem, state.now, futures, PRICES)


def _futures(state: DayState, scenario: Scenario, shift: float) -> Iterator[Problem]:
    """The rest of drawn days. A sheet may list only open orders, so it cannot show a busy day."""
    known, trucks = state.problem, np.array(scenario.trucks)
    for sample in range(SAMPLES):
        day = generate_day(scenario, FIRST_TRAINING_SEED + sample)
        later = np.flatnonzero(day.loads["release"] > state.now - shift)[: horizon_of(scenario)]
        arrivals = day.loads[later]
        for name in "release", "earliest", "latest":
            arrivals[name] += shift
        loads = np.concatenate([state.day.loads, arrivals])
        yield Problem.from_loads(
            scenario,
            loads,
            np.arange(len(loads)),
            known.ready,
            scenario.region.miles[np.ix_(trucks, loads["origin"])],
            prices=np.r_[known.prices, day.prices[later]],
            until=known.until,
            unused_miles=known.unused_miles,
        )
