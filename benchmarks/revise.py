"""`Revise-v0`: the time of a batched step, and what more rows buy its agent.

Steps are timed as in environments.py, by processor time, under each id's shipped agent.
"""

import argparse
import time
from typing import Any

import gymnasium as gym
import numpy as np
from environments import best_of, player

import truckload_gym as tg
from truckload_agents.threads import torch_threads
from truckload_gym.days.seeds import SEED_SETS

DAYS = {"paper": 100, "committed": 100, "working-day": 100, "surge": 20, "metro": 6}


def speeds(scale: float, policy: str) -> None:
    def timed(name: str, scenario: str, days: int, steps: int) -> Any:
        agent = tg.load_policy(name)
        envs = gym.make_vec(agent.env_id, days, scenario=scenario, **agent.env_options)
        return player(
            envs,
            int(steps * scale) + 1,
            lambda envs, observations: agent.actions(observations, envs.action_masks()),
            time.process_time,
        )

    # Each batch is stepped for about the length of its days.
    assign, revise, metro = best_of(
        {
            "assign": timed("ppo-committed", "committed", 64, 150),
            "revise": timed(policy, "committed", 64, 180),
            "metro": timed(policy, "metro", 4, 1600),
        }
    ).values()
    print(f"Assign-v0 with matching, on committed: {1e6 * assign:.0f} µs a step")
    print(f"Revise-v0 on committed: {1e6 * revise:.0f} µs, {revise / assign:.2f}× that")
    print(f"Revise-v0 on metro: {1e6 * metro:.0f} µs, {metro / revise:.1f}× its own on committed")


def costs_with(rows: int, scenario: str, days: int, policy: str) -> np.ndarray:
    agent, envs = (
        tg.load_policy(policy),
        gym.make_vec(tg.REVISE, days, scenario=scenario, rows=rows),
    )
    observations, costs = envs.reset(seed=0)[0], np.full(days, np.nan)
    for day, seed in enumerate(SEED_SETS["validation"][:days]):
        options = {"reset_mask": np.arange(days) == day, "day_seed": seed}
        observations = envs.reset(options=options)[0]
    while (playing := np.isnan(costs)).any():
        observations, _, over, _, infos = envs.step(
            agent.actions(observations, envs.action_masks())
        )
        if over.any():
            costs = np.where(over & playing, infos["cost"], costs)
    return costs


def rows_against_cost(scale: float, policy: str) -> None:
    print(
        "\nMean cost on validation days; then the change from 12 rows, with a paired 95% interval\n"
    )
    print("| Scenario | 12 rows | 1 | 3 | 48 |\n| --- | ---: | ---: | ---: | ---: |")
    for scenario, days in DAYS.items():
        days = max(2, int(days * scale))
        usual, *others = (costs_with(rows, scenario, days, policy) for rows in (12, 1, 3, 48))
        changes = [100 * (each - usual) / usual.mean() for each in others]
        cells = [
            f"{each.mean():+.1f}% ± {2 * each.std(ddof=1) / days**0.5:.1f}" for each in changes
        ]
        print(
            f"| `{scenario}`, {days} days | {usual.mean():,.0f} | {' | '.join(cells)} |", flush=True
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--scale", type=float, default=1.0, help="share of the usual steps and days"
    )
    parser.add_argument("--only", choices=["speeds", "rows"])
    parser.add_argument("--policy", default="ppo-revise", help="a trained agent for Revise-v0")
    given = parser.parse_args()
    with torch_threads(1):
        if given.only != "rows":
            speeds(given.scale, given.policy)
        if given.only != "speeds":
            rows_against_cost(given.scale, given.policy)
