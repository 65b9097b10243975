"""Tune the rates of `matching` on training days, by the cross-entropy method, and print them.

It sees the scenarios that `ppo-match` trains on. All trials of a round play the same days.
"""

import argparse
from dataclasses import astuple

import gymnasium as gym
import numpy as np

import truckload_gym as tg
from truckload_baselines.policies.matching import Matching, Rates

SCENARIOS = ["paper"] * 5 + ["calm", "delays", "imbalanced"]
START = Rates(0.5, 0.15, 0.02, 0.0, 0.0, 0.0, 0.1, 20.0, 30.0, 8.0)
SPREAD = Rates(0.3, 0.1, 0.015, 0.05, 0.01, 0.2, 0.07, 20.0, 20.0, 5.0)


def mean_cost(envs: gym.vector.VectorEnv, policy: Matching, seed: int) -> float:
    observations, costs = envs.reset(seed=seed)[0], np.full(envs.num_envs, np.nan)
    while np.isnan(costs).any():
        observations, _, over, _, infos = envs.step(policy.choose(envs.layout, observations))
        if over.any():
            costs = np.where(over & np.isnan(costs), infos["cost"], costs)
    return float(costs.mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=16)
    parser.add_argument("--trials", type=int, default=24)
    parser.add_argument("--days", type=int, default=24)
    options, chance = parser.parse_args(), np.random.default_rng(0)
    envs = gym.make_vec(tg.DISPATCH, options.days, scenario=SCENARIOS, observation="matching")
    mean, spread = np.array(astuple(START)), np.array(astuple(SPREAD))
    for done in range(options.rounds):
        trials = chance.normal(mean, spread, (options.trials, len(mean)))
        seed = done * options.days
        costs = [mean_cost(envs, Matching(Rates(*trial)), seed) for trial in trials]
        best = trials[np.argsort(costs)[: options.trials // 4]]
        # Measured from the old mean, the spread stays wide in a direction that is still moving.
        spread = np.sqrt(0.7 * spread**2 + 0.3 * ((best - mean) ** 2).mean(axis=0))
        mean = 0.3 * mean + 0.7 * best.mean(axis=0)
        print(f"median cost {np.median(costs):.0f}: {Rates(*mean.round(3).tolist())}", flush=True)


if __name__ == "__main__":
    main()
