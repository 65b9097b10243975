"""Basis functions of arcs and loads. A weight from −1 to 1 turns each into a cost, in miles."""

import weakref

import numpy as np

from truckload_baselines.planners.search.solver import Steering
from truckload_gym import Scenario, Situation
from truckload_gym.days.customers import customers_of
from truckload_gym.simulator.world import world_of

CONTEXT = ("time", "time_squared", "loads_to_come", "backlog", "urgent_backlog", "imbalance")

# Each function's name, and the miles that a weight of 1 adds for each unit of it.
FIRST_LOAD = {
    "start_any": 8.0,
    "start_outbound": 8.0,
    "start_flexible": 8.0,
    "start_long": 0.3,
    "start_long_flexible": 0.3,
    "start_far_outbound": 0.3,
    "start_not_open": 20.0,
    "start_unpaired": 0.6,
    "start_unpaired_flexible": 0.6,
    "start_partner_may_come": 0.8,
    "start_in_busy_area": 1.0,
}
FIRST_MILES = {"first_miles": 0.8, "first_miles_flexible": 0.6, "first_miles_avoidable": 0.8}
LINK = {
    "link_miles": 0.6,
    "link_miles_flexible": 0.4,
    "link_miles_avoidable": 0.8,
    "link_wait": 0.15,
}
LAST = {"end_far": 0.8, "end_far_early": 0.8, "end_early": 15.0}
UNUSED = {"unused_far": 1.0}
PER_MINUTE = {"hurry": 0.02, "hurry_long": 0.001, "hurry_outbound": 0.02, "hurry_flexible": 0.01}
_GROUPS = FIRST_LOAD, FIRST_MILES, LINK, LAST, UNUSED, PER_MINUTE
BASIS_FUNCTIONS = tuple(name for group in _GROUPS for name in group)
_SCALES = np.array([scale for group in _GROUPS for scale in group.values()])
_CUTS = np.cumsum([len(group) for group in _GROUPS])[:-1]

_NEAREST: weakref.WeakKeyDictionary[Scenario, np.ndarray] = weakref.WeakKeyDictionary()


def loads_to_come(situation: Situation, until: np.ndarray | float = np.inf) -> np.ndarray:
    """The expected number of requests from now until then."""
    demand = situation.scenario.demand
    return demand.expected_arrivals(situation.now, until) if demand else np.zeros_like(until)


def context(situation: Situation) -> np.ndarray:
    """What the weights may depend on: the features of `CONTEXT`, each mostly within ±1."""
    problem, now = situation.problem, situation.now
    outbound = world_of(situation.scenario).sites["is_yard"][problem.origin]
    time, fleet = (now - 630) / 210, problem.n_trucks
    features = [
        time,
        time**2 - 0.4,
        float(loads_to_come(situation)) / (2 * fleet) - 1,
        problem.duration.sum() / (120 * fleet) - 2,
        problem.duration[problem.latest < now + 150].sum() / (60 * fleet) - 1,
        (2 * outbound.sum() - problem.n_loads) / (0.6 * fleet),
    ]
    return np.clip(features, -5, 5).astype(np.float32)


def steering_of(situation: Situation, weights: np.ndarray) -> Steering:
    problem, now, sites = situation.problem, situation.now, world_of(situation.scenario).sites
    on_load, on_first, on_link, on_last, on_unused, on_minute = np.split(weights * _SCALES, _CUTS)
    outbound, end_miles = sites["is_yard"][problem.origin], sites["yard_miles"][problem.destination]
    trip = np.where(outbound, end_miles, sites["yard_miles"][problem.origin])
    length, side = trip - trip.mean(), outbound - 0.5
    flexible = np.clip((problem.latest - now) / 240, 0, 2)
    early = np.clip((1020 - problem.latest) / 300, 0, 1)

    # How near a load that runs the other way is now, and how near one is likely to turn up.
    pickup = np.maximum(problem.earliest, now)
    arrival = (pickup + problem.duration)[:, None] + problem.link_miles * problem.minutes_per_mile
    fits = (arrival <= problem.latest) & (problem.earliest <= arrival + 45)
    partner = np.where(fits, problem.link_miles, np.inf).min(axis=1).clip(max=end_miles)
    customer = np.where(outbound, problem.destination, problem.origin)
    likely = _likely_miles(situation, customer, problem.latest).clip(max=trip)
    crowding = _likely_miles(situation, customer, np.full(problem.n_loads, np.inf)).clip(max=15)

    per_load = on_load @ [
        np.ones(problem.n_loads),
        side,
        flexible - 1,
        length,
        length * (flexible - 1),
        length * side,
        np.clip((problem.earliest - now) / 120, 0, 1),
        partner,
        partner * flexible,
        np.maximum(0, partner - likely),
        outbound * (5 - crowding),
    ]
    first, link, soon = problem.first_miles, problem.link_miles, np.exp((now - problem.ready) / 60)
    wait = np.maximum(0, problem.earliest - (problem.latest + problem.duration)[:, None])
    avoidable = np.minimum(
        np.where(outbound, likely, np.inf)[:, None], np.where(outbound, np.inf, likely)
    )
    return Steering(
        first=soon[:, None] * per_load
        + first * (on_first[0] + on_first[1] * flexible)
        + on_first[2] * np.maximum(0, first - likely),
        link=link * (on_link[0] + on_link[1] * np.minimum(flexible[:, None], flexible))
        + on_link[2] * np.maximum(0, link - avoidable)
        + on_link[3] * wait,
        last=on_last @ [end_miles, end_miles * early, early],
        unused=on_unused[0] * situation.yard_miles,
        per_minute=on_minute @ [np.ones(problem.n_loads), length, side, flexible - 1],
    )


def _likely_miles(situation: Situation, sites: np.ndarray, until: np.ndarray) -> np.ndarray:
    """The typical miles from each site to the nearest customer of one direction's coming loads."""
    scenario = situation.scenario
    if scenario not in _NEAREST:
        customers = [site for site, weight, _ in customers_of(scenario) if weight]
        _NEAREST[scenario] = np.sort(scenario.region.miles[:, customers], axis=1)
    ranked, coming = _NEAREST[scenario], loads_to_come(situation, until) / 2
    rank = (ranked.shape[1] / (coming + 1)).astype(int).clip(max=ranked.shape[1] - 1)
    return ranked[sites, rank]
