"""The search beside PyVRP, on whole days of `paper` with every load known.

PyVRP gets each load as a client whose service time is the handling and the loaded drive, with
asymmetric empty miles between clients and a free return. Every client is required: all can be
served on these days, and a prize for each in its place gives PyVRP no better plans on the whole.
"""

import argparse
import time

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from truckload_baselines import search_routes, solve
from truckload_gym import Problem, generate_day

UNITS = 100  # PyVRP works in whole numbers: hundredths of a mile, and of a minute.


def pyvrp_routes(problem: Problem, seconds: float) -> list[list[int]]:
    miles = np.zeros((problem.n_loads + 1, problem.n_loads + 1))
    miles[0, 1:], miles[1:, 1:] = problem.first_miles[0], problem.link_miles
    np.fill_diagonal(miles, 0)
    windows = zip(problem.earliest, problem.latest, problem.duration, strict=True)
    clients = [
        pyvrp.Client(
            load + 1,
            service_duration=int(np.ceil(duration * UNITS)),
            tw_early=int(np.ceil(earliest * UNITS)),
            tw_late=int(latest * UNITS),
        )
        for load, (earliest, latest, duration) in enumerate(windows)
    ]
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in miles],
        clients,
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(problem.n_trucks, tw_early=int(problem.ready[0] * UNITS))],
        [np.rint(miles * UNITS).astype(int)],
        [np.ceil(miles * problem.minutes_per_mile * UNITS).astype(int)],
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), collect_stats=False).best
    routes = [[stop.idx for stop in route if stop.is_client()] for route in best.routes()]
    routes += [[] for _ in range(problem.n_trucks - len(routes))]
    # Where its best plan is late somewhere, it is mended at the usual price.
    return routes if problem.is_feasible(routes) else search_routes(problem, 0, start=routes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--seconds", type=float, default=10.0, help="PyVRP's time for each day")
    options = parser.parse_args()

    problems = [Problem.from_day(generate_day("paper", 1000 + day)) for day in range(options.days)]
    search_routes(problems[0], 1)
    began = time.perf_counter()
    search_routes(problems[0], 50_000)
    iterations = int(0.9 * options.seconds / 10 * 50_000 / (time.perf_counter() - began))

    totals = np.zeros(4)
    print("seed  PyVRP  search  seconds  quick bound")
    for seed, problem in enumerate(problems, 1000):
        theirs = problem.cost(pyvrp_routes(problem, options.seconds))
        began = time.perf_counter()
        ours = problem.cost(search_routes(problem, iterations))
        seconds = time.perf_counter() - began
        bound = solve(problem, "search", iterations=0).lower_bound
        totals += theirs, ours, seconds, bound
        print(f"{seed}  {theirs:5.1f}  {ours:6.1f}  {seconds:7.2f}  {bound:11.1f}", flush=True)
    print(
        f"search / PyVRP: cost {totals[1] / totals[0]:.3f}×, "
        f"time {totals[2] / options.days / options.seconds:.3f}× ({iterations:,} iterations); "
        f"over the bound: search {totals[1] / totals[3] - 1:.1%}, PyVRP {totals[0] / totals[3] - 1:.1%}"
    )


if __name__ == "__main__":
    main()
