"""The step rate on `shifts`, as a multiple of that for the same fleet and loads with no shifts.

Both sides replay what a shipped agent chose for them, in turns, and the best round counts.
"""

import argparse
from dataclasses import replace

import gymnasium as gym
import numpy as np
import torch
from environments import ROUNDS, player

import truckload_gym as tg

# The environment, the days in its batch or None for a single one, and the steps.
CASES = (
    (tg.DISPATCH, None, 8000),
    (tg.DISPATCH, 256, 600),
    (tg.ASSIGN, None, 2000),
    (tg.ASSIGN, 256, 160),
)


def main(scale: float) -> None:
    shifts = tg.load_scenario("shifts")
    for env_id, days, steps in CASES:
        envs = [
            gym.make_vec(env_id, days, scenario=scenario, threads=1)
            if days
            else gym.make(env_id, scenario=scenario)
            for scenario in (shifts, replace(shifts, shifts=()))
        ]
        players = [player(env, int(steps * scale) + 1) for env in envs]
        seconds, plain = np.min([[replay() for replay in players] for _ in range(ROUNDS)], axis=0)
        name = f"{env_id.partition('/')[2]}, {f'batch of {days}' if days else 'single'}"
        print(
            f"{name:26} {plain / seconds:5.2f}× the rate without shifts: "
            f"{1e6 * seconds:.2f} µs a step, against {1e6 * plain:.2f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="share of the usual steps")
    torch.set_num_threads(1)
    main(parser.parse_args().scale)
