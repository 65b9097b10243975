"""The native batch on a demand of streams, as a multiple of its time on `paper`.

`paper as streams` has the same loads, so it shows the cost of the general demand alone. The
sample scenario has as many loads and trucks, in three streams with distributions of every kind.
Actions are recorded beforehand, and the best of several rounds of processor time counts.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

import truckload_gym as tg
from truckload_gym.days.forecast import as_streams

STREAMS = Path(__file__).parents[1] / "configs/scenarios/streams.toml"
DAYS, ROWS = 64, 96


def timer(scenario: tg.Scenario, observation: str, steps: int) -> Callable[[], list[float]]:
    """A function that gives the seconds of one day's reset, and of its step."""
    env: Any = gym.make_vec(
        tg.DISPATCH, DAYS, scenario=scenario, observation=observation, rows=ROWS
    )
    seen, actions = env.reset(seed=0)[0], []
    for _ in range(steps):
        loads = env.layout.named(seen)["loads"]
        score = loads["empty_miles"] + 0.3 * loads["slack"] + 100 * (loads["wait"] > 0.25)
        score = np.c_[score, np.full(DAYS, 50)]
        actions.append(np.where(env.action_masks(), score, np.inf).argmin(axis=1))
        seen = env.step(actions[-1])[0]

    def replay() -> list[float]:
        began = time.process_time()
        for seed in range(9, -1, -1):
            env.reset(seed=seed)
        reset = time.process_time()
        for action in actions:
            env.step(action)
        return [(reset - began) / 10 / DAYS, (time.process_time() - reset) / steps / DAYS]

    return replay


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=400)
    steps, paper = parser.parse_args().steps, tg.load_scenario("paper")
    scenarios = {
        "paper": paper,
        "paper as streams": replace(paper, demand=as_streams(paper)),
        STREAMS.name: tg.load_scenario(STREAMS),
    }
    for observation in "default", "matching":
        timers = [timer(scenario, observation, steps) for scenario in scenarios.values()]
        best = np.min([[each() for each in timers] for _ in range(3)], axis=0)
        for name, (reset, step), ratios in zip(scenarios, 1e6 * best, best / best[0], strict=True):
            print(
                f"{observation}, {name}: reset {reset:.0f} µs ({ratios[0]:.2f}×), "
                f"step {step:.1f} µs ({ratios[1]:.2f}×)"
            )


if __name__ == "__main__":
    main()
