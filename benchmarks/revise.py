"""`Revise-v0`: the time of a batched step, what more rows buy its agent, and what regrets buy a rule.

Steps are timed as in environments.py, by processor time, under each id's shipped agent.
"""

import argparse
import time
from typing import Any

import gymnasium as gym
import numpy as np
from environments import best_of, player
from scipy.stats import t

import truckload_gym as tg
from truckload_agents.threads import torch_threads
from truckload_baselines.policies.small_edits import SCREENING, SmallEdits, cheapest, first_row
from truckload_gym.days.seeds import SEED_SETS
from truckload_gym.envs.layout import PER_MILE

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


def costs_with(rows: int, scenario: str, days: int, agent: Any) -> np.ndarray:
    envs = gym.make_vec(tg.REVISE, days, scenario=scenario, rows=rows, **agent.env_options)
    observations, costs = envs.reset(seed=0)[0], np.full(days, np.nan)
    for day, seed in enumerate(SEED_SETS["validation"][:days]):
        options = {"reset_mask": np.arange(days) == day, "day_seed": seed}
        observations = envs.reset(options=options)[0]
    while (playing := np.isnan(costs)).any():
        if isinstance(agent, SmallEdits):
            actions = cheapest(envs.layout, observations, agent.weights[None])
        else:
            actions = agent.actions(observations, envs.action_masks())
        observations, _, over, _, infos = envs.step(actions)
        if over.any():
            costs = np.where(over & playing, infos["cost"], costs)
    return costs


def compare(cases: dict[str, tuple[int, Any]], days_of: dict[str, int], scale: float) -> None:
    """Each case is its rows and its policy. The others are given as changes from the first."""
    print("\nMean cost on validation days; then its changes, with paired 95% intervals\n")
    print(f"| Scenario | {' | '.join(cases)} |\n| --- |{' ---: |' * len(cases)}")
    for scenario, days in days_of.items():
        days = max(2, int(days * scale))
        usual, *others = (costs_with(rows, scenario, days, each) for rows, each in cases.values())
        changes = [100 * (each - usual) / usual.mean() for each in others]
        errors = [t.ppf(0.975, days - 1) * each.std(ddof=1) / days**0.5 for each in changes]
        cells = [f"{a.mean():+.1f}% ± {b:.1f}" for a, b in zip(changes, errors, strict=True)]
        print(
            f"| `{scenario}`, {days} days | {usual.mean():,.0f} | {' | '.join(cells)} |", flush=True
        )


def with_regrets(weight: float) -> SmallEdits:
    return SmallEdits(SCREENING | dict.fromkeys(("regret_30", "regret_100"), weight / PER_MILE))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--scale", type=float, default=1.0, help="share of the usual steps and days"
    )
    parser.add_argument("--only", choices=["speeds", "rows", "regrets"])
    parser.add_argument("--policy", default="ppo-revise", help="a trained agent for Revise-v0")
    given = parser.parse_args()
    with torch_threads(1):
        if given.only in (None, "speeds"):
            speeds(given.scale, given.policy)
        if given.only in (None, "rows"):
            agent = tg.load_policy(given.policy)
            compare({f"{rows} rows": (rows, agent) for rows in (12, 1, 3, 48)}, DAYS, given.scale)
        if given.only in (None, "regrets"):
            rules = {"`first-row`": (12, first_row()), "With regrets": (12, with_regrets(1.0))}
            compare(rules, {"calm": 100} | DAYS, given.scale)
