"""Days to test on, and answers worked out without the package's planners."""

import functools
import itertools
import random
from dataclasses import replace
from pathlib import Path

import gymnasium as gym
import numpy as np
from hypothesis import strategies as st

import truckload_gym as tg
from truckload_gym.days.scenario import Delays
from truckload_gym.days.working_day import Commitments, Shift
from truckload_gym.roads.network import Roads
from truckload_gym.roads.region import Region

ROOT = Path(__file__).parents[1]
ENV_IDS = tg.DISPATCH, tg.ASSIGN, tg.PLAN, tg.REVISE
DELAYS = Delays(10, 15, 0.5, ((420, 0.6), (500, 1.2)))


def load(origin, destination, earliest=0, latest=1000, release=0, handling=10, delay=0):
    return origin, destination, release, earliest, latest, handling, delay


def line_day(loads, trucks=(0,), prices=(), **settings):
    """Sites 0 to 4 stand ten miles apart on one road, and a mile takes a minute."""
    links = [(a, b, 10) for n in range(4) for a, b in ((n, n + 1), (n + 1, n))]
    roads = Roads.from_links([(10 * n, 0) for n in range(5)], links, geographic=False)
    settings = {"opens": 0, "speed_mph": 60} | settings
    return tg.Day(
        tg.Scenario(Region.on_roads(roads, range(5)), trucks, **settings), loads, own_prices=prices
    )


def random_region(rng, kind):
    sites = rng.randint(2, 5)
    if kind == "roads":
        nodes = rng.randint(sites, 9)
        links = [(n, (n + 1) % nodes, rng.randint(1, 12)) for n in range(nodes)]
        links += [
            (rng.randrange(nodes), rng.randrange(nodes), rng.randint(1, 12)) for _ in range(12)
        ]
        roads = Roads.from_links(
            [(rng.random(), rng.random()) for _ in range(nodes)], links, geographic=False
        )
        return Region.on_roads(roads, [rng.randrange(nodes) for _ in range(sites)])
    # Asymmetric, and with free trips that break the triangle rule.
    miles = np.array(
        [
            [rng.choice([0, 1, rng.randint(1, 60), rng.uniform(1, 60)]) for _ in range(sites)]
            for _ in range(sites)
        ],
        float,
    )
    if rng.random() < 0.8:
        np.fill_diagonal(miles, 0)
    return Region(miles)


def random_shift(rng, scenario, site):
    """Each part may be absent, and the shift may be only just long enough to get home."""
    miles = scenario.region.miles
    start, home = (
        rng.choice([0, rng.randint(300, 480)]),
        rng.choice([None, site, *range(len(miles))]),
    )
    drive = 0 if home in (None, site) else miles[site, home] * scenario.minutes_per_mile
    spare = rng.choice([0, rng.randint(30, 150), rng.randint(100, 300), 400, np.inf])
    return Shift(start, max(start, scenario.opens) + drive + spare, home)


def random_day(
    seed, most_loads=6, most_trucks=3, dynamic=False, delays=False, working=False, committed=False
):
    """`working` gives it shifts, homes and prices."""
    rng = random.Random(seed)
    region = random_region(rng, rng.choice(["roads", "table"]))
    sites = range(len(region.miles))
    trucks = tuple(rng.choice(sites) for _ in range(rng.randint(1, most_trucks)))
    scenario = tg.Scenario(
        region,
        trucks,
        330,
        rng.choice([35, 60]),
        rng.choice([15, 200, 200]),
        delays=DELAYS if delays else Delays(),
    )
    loads = []
    for _ in range(rng.randint(0, most_loads)):
        earliest = rng.randint(300, 520)
        latest = earliest + rng.choice([0, 20, 90, 300])
        release = rng.choice([0, earliest, rng.randint(300, latest)]) if dynamic else 0
        handling = rng.choice([0, 10, 40])
        delay = rng.uniform(-handling, 30) if delays else 0
        loads.append(
            load(rng.choice(sites), rng.choice(sites), earliest, latest, release, handling, delay)
        )
    noise_key, prices = rng.randrange(2**40), ()
    if working:
        scenario = replace(scenario, shifts=[random_shift(rng, scenario, site) for site in trucks])
        prices = [rng.choice([None, None, 0, rng.uniform(1, 60), 300]) for _ in loads]
    if committed:
        scenario = replace(scenario, commitments=Commitments(rng.choice([0, 5.5]), 400))
    return tg.Day(scenario, loads, noise_key, own_prices=prices)


def days(**options):
    return st.integers(0, 10**6).map(lambda seed: random_day(seed, **options))


def with_delays(name="tiny"):
    return replace(tg.load_scenario(name), delays=DELAYS)


def working_tiny(committed=True):
    """`tiny` with shifts, prices, delays and, unless told otherwise, commitments."""
    tiny = with_delays()
    return replace(
        tiny,
        outsource_miles=20,
        demand=replace(tiny.demand, outsource_per_mile=1.7),
        shifts=(Shift(360.0, 800.0, 0), Shift(500, home=1), Shift(until=1100)),
        commitments=Commitments(5.0, 400.0) if committed else None,
    )


def route_miles(day, truck, route):
    """The empty miles of one truck's route, or infinity if it misses a window or its shift."""
    miles, pace = day.scenario.region.miles, 60 / day.scenario.speed_mph
    shift = day.scenario.shifts[truck] if day.scenario.shifts else Shift()
    place, time, empty = day.scenario.trucks[truck], max(day.scenario.opens, shift.start), 0.0

    def home_from(site):
        return 0 if shift.home in (None, site) else miles[site, shift.home]

    for origin, destination, release, earliest, latest, handling, _ in day.loads[
        list(route)
    ].tolist():
        time = max(time + miles[place, origin] * pace, earliest, release)
        if time > latest + 1e-7:
            return np.inf
        empty += miles[place, origin]
        place, time = destination, time + handling + miles[origin, destination] * pace
        if time + home_from(place) * pace > shift.until + 1e-7:
            return np.inf
    return empty + home_from(place)


def brute_force(day):
    """The least cost and its routes, over every split of the loads and every order."""
    trucks, loads = range(len(day.scenario.trucks)), range(len(day.loads))
    prices = day.prices.tolist()

    @functools.cache
    def best(truck, chosen):
        return min(
            (route_miles(day, truck, order), list(order))
            for order in itertools.permutations(chosen)
        )

    options = []
    for owners in itertools.product([None, *trucks], repeat=len(loads)):
        parts = [best(truck, tuple(k for k in loads if owners[k] == truck)) for truck in trucks]
        cost = sum(miles for miles, _ in parts) + sum(prices[k] for k in loads if owners[k] is None)
        options.append((cost, [route for _, route in parts]))
    return min(options)


def make(env_id, **options):
    return gym.make(env_id, **options).unwrapped


def play_randomly(env, seed=0, start=None):
    """Yield (observation, reward, info) from the reset, or from `start`, to the end of the day."""
    env.action_space.seed(seed)
    observation, info = start or env.reset(seed=seed)
    yield observation, 0.0, info
    over = False
    while not over:
        observation, reward, over, _, info = env.step(env.action_space.sample(info["action_mask"]))
        yield observation, reward, info
