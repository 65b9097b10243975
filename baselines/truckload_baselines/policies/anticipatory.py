"""`anticipatory`: rolling-horizon search, with opportunity costs from sampled futures."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from truckload_baselines.planners.assignment.regret import regrets
from truckload_baselines.planners.assignment.relaxation import move_costs
from truckload_baselines.planners.search.solver import Steering
from truckload_baselines.planners.tsptw import own_prices
from truckload_baselines.policies.rolling import Rolling
from truckload_baselines.steering.basis_functions import loads_to_come
from truckload_gym import Decision, InputError, Plan, Problem, Situation, generate_day

# Miles. Beyond this a move is simply bad, and one sample must not swamp the rest.
MOST_REGRET = 30.0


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


class Anticipatory(Rolling):
    """As `Rolling`, with each move charged its mean opportunity cost over sampled futures.

    Each of `samples` futures is solved as an assignment, which gives the regret of every move
    among the known loads. A load that would pair well with one yet to come is so held back, while
    the plan still keeps room for every known load. Once no more can arrive, it is `Rolling`.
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

    def _mean_regrets(self, situation: Situation) -> np.ndarray:
        """(loads + trucks, loads + 1). The last column is the best move to no known load."""
        futures = (self._sampled_costs(situation, sample) for sample in range(self.samples))
        n, trucks = len(situation.open_loads), len(situation.routes)
        total = np.zeros((n + trucks, n + 1))
        for table in regrets(futures, n, trucks):
            total += np.minimum(table, MOST_REGRET)
        return total / self.samples

    def _sampled_costs(self, situation: Situation, sample: int) -> np.ndarray:
        seed = (self.seed * 2**20 + int(100 * situation.now)) * 2**16 + sample
        sampled = situation.sample_problem(seed)
        day_end = np.sort(sampled.latest)[int(0.7 * (sampled.n_loads - 1))]
        return move_costs(sampled, self.prices.idle, day_end)

    def _steering(self, situation: Situation) -> Steering:
        problem, prices, now = situation.problem, self.prices, situation.now
        of_loads, of_trucks = np.split(self._mean_regrets(situation), [problem.n_loads])
        delivery = np.maximum(problem.earliest, now) + problem.duration
        arrival = delivery[:, None] + problem.link_miles * problem.minutes_per_mile
        onward = of_loads[:, :-1] + prices.idle * np.maximum(0, problem.earliest - arrival)
        second = np.where(arrival <= problem.latest, onward, MOST_REGRET).min(axis=1)
        can_wait = np.clip((problem.latest - now) / 240, 0, 2)
        soon = np.exp((now - problem.ready) / 60)
        waived = prices.discount * np.minimum(can_wait[:, None], can_wait)
        on_load = prices.second * (second - second.mean()) + prices.patience * (can_wait - 1)
        return Steering(
            first=prices.first * of_trucks[:, :-1] + soon[:, None] * on_load,
            link=prices.later * of_loads[:, :-1] - waived * problem.link_miles,
            last=prices.last * of_loads[:, -1],
            unused=prices.first * of_trucks[:, -1],
            unserved=prices.refusal * of_loads.diagonal() * np.isfinite(own_prices(problem)),
            per_minute=prices.hurry,
        )
