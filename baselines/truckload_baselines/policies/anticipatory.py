"""`anticipatory`: rolling-horizon search, with opportunity costs from sampled futures."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from truckload_baselines.planners.assignment.regret import regrets
from truckload_baselines.planners.assignment.relaxation import move_costs
from truckload_baselines.planners.search.solver import Steering
from truckload_baselines.planners.tsptw import own_prices
from truckload_baselines.policies.rolling import Rolling
from truckload_baselines.policies.scales import Scales, scales_of
from truckload_baselines.steering.basis_functions import loads_to_come
from truckload_gym import Decision, InputError, Plan, Problem, Scenario, Situation, generate_day
from truckload_gym.days.streams import StreamDemand

# Miles. Beyond this a move is simply bad, and one sample must not swamp the rest.
MOST_REGRET = 30.0
# The look-ahead on a demand of streams: this many requests for each truck, and at least so many.
HORIZON_PER_TRUCK, LEAST_HORIZON = 5, 40


@dataclass(frozen=True)
class Prices:
    """How regrets enter the search. They were tuned on training days of `paper`."""

    first: float = 0.8  # Share of the regret of a truck's next move.
    second: float = 0.25  # Of the best known move after that, to which it all but commits.
    later: float = 0.08  # Of moves further on.
    last: float = 0.1  # Of ending a route, or of having none.
    discount: float = 0.28  # Share of a later move's miles waived per four hours that it can wait.
    patience: float = 1.3  # Miles charged for starting now a load that can wait four hours.
    hurry: float = 0.0015  # Miles for each minute that a pickup is put off.
    idle: float = 0.02  # Miles for each minute that a truck would stand waiting.
    refusal: float = 2.0  # Times the regret of giving up a load that has a price of its own.

    def scaled(self, scales: Scales) -> "Prices":
        """Shares stay as they are, and miles and minutes become those of the scenario."""
        per_minute = scales.miles / scales.minutes
        return replace(
            self,
            patience=self.patience * scales.miles,
            hurry=self.hurry * per_minute,
            idle=self.idle * per_minute,
        )


class Anticipatory(Rolling):
    """As `Rolling`, with each move charged its mean opportunity cost over sampled futures.

    Each of `samples` futures is solved as an assignment, which gives the regret of every move
    among the known loads. A load that would pair well with one yet to come is so held back, while
    the plan still keeps room for every known load. Once no more can arrive, it is `Rolling`.

    On a demand of streams, `prices` are scaled to the scenario's own miles and minutes.
    """

    def __init__(self, *, samples: int = 16, prices: Prices | None = None, **options: Any) -> None:
        super().__init__(**options)
        if samples < 1:
            raise InputError(f"samples must be 1 or more, not {samples}")
        self.samples, self.prices = samples, prices or Prices()

    def reset(self) -> None:
        super().reset()
        tiny = Problem.from_day(generate_day("tiny", 0))  # Compiling is no decision's time.
        next(regrets([move_costs(tiny)], tiny.n_loads, tiny.n_trucks))

    def act(self, decision: Decision) -> Plan:
        situation = decision.situation
        if not (len(situation.open_loads) and loads_to_come(situation)):
            return self.plan(situation)
        return self.plan_ahead(situation, self._steering(situation))

    def _steering(self, situation: Situation) -> Steering:
        first = (self.seed * 2**20 + int(100 * situation.now)) * 2**16
        most = horizon_of(situation.scenario)
        futures = (situation.sample_problem(first + k, most) for k in range(self.samples))
        return regret_steering(situation.problem, situation.now, futures, self.prices)


def horizon_of(scenario: Scenario) -> int | None:
    """How many requests to look ahead, or None for all."""
    if not isinstance(scenario.demand, StreamDemand):
        return None
    return max(LEAST_HORIZON, HORIZON_PER_TRUCK * len(scenario.trucks))


def regret_steering(
    problem: Problem, now: float, futures: Iterable[Problem], prices: Prices
) -> Steering:
    """Each future has the loads of `problem` first, and is drawn from the scenario of `problem`."""
    scenario = problem.scenario
    scales = scales_of(scenario)
    prices, most = prices.scaled(scales), MOST_REGRET * scales.miles
    of_loads, of_trucks = np.split(
        _mean_regrets(problem, futures, prices.idle, most), [problem.n_loads]
    )
    delivery = np.maximum(problem.earliest, now) + problem.duration
    arrival = delivery[:, None] + problem.link_miles * problem.minutes_per_mile
    onward = of_loads[:, :-1] + prices.idle * np.maximum(0, problem.earliest - arrival)
    second = np.where(arrival <= problem.latest, onward, most).min(axis=1)
    can_wait = np.clip((problem.latest - now) / (240 * scales.minutes), 0, 2)
    soon = np.exp((now - problem.ready) / (60 * scales.minutes))
    waived = prices.discount * np.minimum(can_wait[:, None], can_wait)
    on_load = prices.second * (second - second.mean()) + prices.patience * (can_wait - 1)
    may_refuse = np.isfinite(own_prices(problem)) | isinstance(scenario.demand, StreamDemand)
    return Steering(
        first=prices.first * of_trucks[:, :-1] + soon[:, None] * on_load,
        link=prices.later * of_loads[:, :-1] - waived * problem.link_miles,
        last=prices.last * of_loads[:, -1],
        unused=prices.first * of_trucks[:, -1],
        unserved=prices.refusal * of_loads.diagonal() * may_refuse,
        per_minute=prices.hurry,
    )


def _mean_regrets(
    problem: Problem, futures: Iterable[Problem], idle: float, most: float
) -> np.ndarray:
    """(loads + trucks, loads + 1). The last column is the best move to no known load."""
    costs = (
        move_costs(future, idle, np.sort(future.latest)[int(0.7 * (future.n_loads - 1))])
        for future in futures
    )
    total = np.zeros((problem.n_loads + problem.n_trucks, problem.n_loads + 1))
    samples = 0
    for table in regrets(costs, problem.n_loads, problem.n_trucks):
        total, samples = total + np.minimum(table, most), samples + 1
    return total / samples
