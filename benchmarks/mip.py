"""The first iteration of the discretisation method, beside the model as the report prints it.

"As printed" has every arc and one source per truck, and goes to the solver whole. Both sides use
PuLP and HiGHS with the same absolute gap and no node limit, and must reach the same bounds.
"""

import argparse
import time
from collections.abc import Callable

import gymnasium as gym

import truckload_gym as tg
from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.mip.formulation import solve_directly, solve_network
from truckload_baselines.planners.mip.network import build_network
from truckload_baselines.planners.windows import partition, service_times

Case = tuple[tg.Problem, list[list[int]]]


def static(scenario: str, seed: int) -> Case:
    problem = tg.Problem.from_day(tg.generate_day(scenario, seed))
    return problem, [[] for _ in range(problem.n_trucks)]


def at_noon(seed: int) -> Case:
    env, policy = gym.make(tg.PLAN).unwrapped, tg.load_policy("reoptimize-noon")
    env.reset(options={"day_seed": seed})
    while env.situation().now < 720:
        env.step(policy.act(env.decision()))
    problem = env.situation().problem
    return problem, problem.from_ids(env.situation().routes)


def bounds(case: Case, *, printed: bool, both: bool) -> tuple[list[float], float]:
    began, budget, (problem, plan) = time.process_time(), Budget(nodes=10**9), case
    subs = partition(problem, 120, service_times(problem, plan))
    found = [problem.cost(plan)]
    for over in (True, False)[: 1 + both]:
        network = build_network(problem, subs, over=over, prune=not printed)
        outcome = (
            solve_directly(network, budget)
            if printed
            else solve_network(network, budget, found[-1])
        )
        found.append(min(found[-1], outcome.cost))
    return found[1:], time.process_time() - began


def compare(name: str, make: Callable[[int], Case], days: int, both: bool) -> None:
    slow = fast = 0.0
    ratios = []
    for seed in range(1000, 1000 + days):
        case = make(seed)
        (theirs, long), (ours, short) = (
            bounds(case, printed=flag, both=both) for flag in (True, False)
        )
        if any(abs(a - b) > 1e-3 for a, b in zip(ours, theirs, strict=True)):
            raise SystemExit(f"{name}, seed {seed}: the bounds differ: {ours} and {theirs}")
        slow, fast, ratios = slow + long, fast + short, [*ratios, long / short]
    print(
        f"{name}, {days} days: {slow / fast:.1f}× sooner (the least on a day, {min(ratios):.1f}×); "
        f"{fast / days:.2f} s against {slow / days:.2f} s, with the same bounds",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=6, help="static-40 gets half as many")
    count = parser.parse_args().days
    compare("static-20", lambda seed: static("static-20", seed), count, both=True)
    compare("The noon re-solve", at_noon, count, both=False)
    compare("static-40", lambda seed: static("static-40", seed), max(1, count // 2), both=True)
