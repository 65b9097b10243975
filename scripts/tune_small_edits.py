"""Tune the weights of `small-edits` on training days, by an evolution strategy, and print them.

It minimises the mean log cost over the scenarios that `ppo-revise` trains on, starting from the
shipped weights. Each antithetic pair of weights plays a day of its own, with the noise that
fine-tunes the agents. With `--state`, it goes on from where it was stopped.

`--observation cyclic` tunes `cyclic-edits`.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

import truckload_gym as tg
from truckload_agents.algorithms.slope_noise import limits_of, whitening
from truckload_agents.networks.actor_critic import MASKED_LOGIT
from truckload_agents.networks.edit_scorer import TEMPERATURE
from truckload_baselines.policies.small_edits import FEATURES_OF, TUNED, TUNED_CYCLIC, cheapest
from truckload_gym.files import write_file

# Pairs in a generation. A day of `metro` or `surge` takes longer, and its cost varies less.
PAIRS = {"metro": 2, "surge": 4} | dict.fromkeys(
    ("paper", "calm", "imbalanced", "delays", "shifts", "committed", "working-day"), 12
)
START = {"default": TUNED, "cyclic": TUNED_CYCLIC}
SAMPLE_STEPS = 400


def noise_for(batches: list[Any], weights: np.ndarray) -> np.ndarray:
    """The whitening of the agents' fine-tuning, from a sample of the rule's own choices."""
    samples = []
    for envs in batches:
        observations = envs.reset(seed=0)[0]
        for _ in range(SAMPLE_STEPS):
            samples.append(envs.layout.split(observations[:1])["edits"])
            observations = envs.step(cheapest(envs.layout, observations, weights[None]))[0]
    rows = np.pad(np.concatenate(samples), ((0, 0), (0, 1), (0, 0)))  # The last action.
    logits = np.where(rows[:, :, 0], rows @ weights / -TEMPERATURE, MASKED_LOGIT)
    logits[:, -1] = 0
    return whitening(logits, rows / -TEMPERATURE, limits_of(batches[0].layout.tables[0].features))


def costs_of(envs: Any, weights: np.ndarray, seed: int) -> tuple[np.ndarray, int]:
    """The cost of each row of weights, of which neighbours share a day; and the steps taken."""
    observations = envs.reset(seed=[seed + row // 2 for row in range(len(weights))])[0]
    costs, steps, last = np.full(len(weights), np.nan), 0, envs.single_action_space.n - 1
    while (playing := np.isnan(costs)).any():
        # A row whose day is over plays on, and the last action takes least time.
        actions = np.where(playing, cheapest(envs.layout, observations, weights), last)
        observations, _, over, _, infos = envs.step(actions)
        steps += int(playing.sum())
        if over.any():
            costs = np.where(over & playing, infos["cost"], costs)
    return costs, steps


def gradient_at(
    mean: np.ndarray, spread: np.ndarray, batches: list[Any], generation: int
) -> tuple[np.ndarray, int]:
    """Of the sum of the scenarios' log costs, in units of the noise; and the steps taken."""
    chance, gradient, steps = np.random.default_rng(generation), np.zeros(len(mean)), 0
    for envs in batches:
        noise = chance.standard_normal((envs.num_envs // 2, len(mean)))
        trials = mean + np.stack([noise, -noise], axis=1).reshape(-1, len(mean)) @ spread.T
        costs, taken = costs_of(envs, trials, int(chance.integers(2**31)))
        gradient += np.log(costs[::2] / costs[1::2]) @ noise / envs.num_envs
        steps += taken
    return gradient, steps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--observation", choices=START, default="default")
    parser.add_argument("--generations", type=int, default=120)
    parser.add_argument("--rate", type=float, default=3.0)
    parser.add_argument("--state", type=Path, help="a JSON file to keep the progress in")
    options = parser.parse_args()
    features = FEATURES_OF[options.observation]
    start = [START[options.observation].get(name, 0.0) for name in features]
    batches = [
        gym.make_vec(
            tg.REVISE, 2 * pairs, scenario=name, observation=options.observation, threads=1
        )
        for name, pairs in PAIRS.items()
    ]
    spread = noise_for(batches, np.array(start))
    state: dict[str, Any] = {"means": [start], "steps": 0}
    if options.state and options.state.exists():
        state = json.loads(options.state.read_text())
    for generation in range(len(state["means"]) - 1, options.generations):
        mean = np.array(state["means"][-1])
        gradient, steps = gradient_at(mean, spread, batches, generation)
        rate = options.rate * (1 - 0.8 * generation / options.generations)
        state["means"].append((mean - rate * spread @ gradient).tolist())
        state["steps"] += steps
        if options.state:
            write_file(options.state, json.dumps(state), overwrite=True)
    # The mean of the last third of the generations has less of their noise than the last one.
    weights = np.mean(state["means"][2 * len(state["means"]) // 3 :], axis=0)
    print(f"After {state['steps']:,} steps:")
    print(
        {name: round(float(each), 2) for name, each in zip(features, weights, strict=True) if each}
    )


if __name__ == "__main__":
    main()
