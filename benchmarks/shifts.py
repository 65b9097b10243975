"""The step rate on `shifts`, as a multiple of that for the same fleet and loads with no shifts.

Both sides replay the actions that were chosen for them, in turns, and the best round counts. In
`Dispatch-v0` a step that waits is the cheapest, and a truck that is off duty takes none, so an agent
has fewer and dearer steps on `shifts`. Random actions seldom wait, and so compare like with like.
"""

import argparse
from dataclasses import replace

import gymnasium as gym
import numpy as np
import torch
from environments import ROUNDS, at_random, player, shipped

import truckload_gym as tg

# The environment, the days in its batch or None for a single one, the steps, and who acts.
CASES = (
    (tg.DISPATCH, None, 8000, shipped),
    (tg.DISPATCH, 256, 600, shipped),
    (tg.DISPATCH, 256, 300, at_random),
    (tg.ASSIGN, None, 2000, shipped),
    (tg.ASSIGN, 256, 160, shipped),
)


def main(scale: float) -> None:
    shifts = tg.load_scenario("shifts")
    for env_id, days, steps, choose in CASES:
        envs = [
            gym.make_vec(env_id, days, scenario=scenario, threads=1)
            if days
            else gym.make(env_id, scenario=scenario)
            for scenario in (shifts, replace(shifts, shifts=()))
        ]
        players = [player(env, int(steps * scale) + 1, choose) for env in envs]
        seconds, plain = np.min([[replay() for replay in players] for _ in range(ROUNDS)], axis=0)
        name = f"{env_id.partition('/')[2]}, {f'batch of {days}' if days else 'single'}"
        name += ", random actions" * (choose is at_random)
        print(
            f"{name:42} {plain / seconds:5.2f}× the rate without shifts: "
            f"{1e6 * seconds:.2f} µs a step, against {1e6 * plain:.2f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="share of the usual steps")
    torch.set_num_threads(1)
    main(parser.parse_args().scale)
