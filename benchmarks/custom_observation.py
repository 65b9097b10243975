"""What an observation of a user's own costs for each day of a batch, in process time.

It is set against the built-in observation that it extends, and against reading each day's exact
state with `call("situation")` after a step of that built-in one. Actions are random.
"""

import time
from typing import Any

import gymnasium as gym
import numpy as np
from environments import at_random, best_of, player

import truckload_gym as tg

DAYS, STEPS = 256, 100


def of_loads(batch: tg.BatchView) -> dict[str, np.ndarray]:
    return {"age": (batch.now[:, None] - batch.shown_loads["release"]) / 480}


def of_trucks(batch: tg.BatchView) -> dict[str, np.ndarray]:
    return {
        "miles": batch.miles(batch.trucks["end_place"], batch.asked_load["origin"][:, None]) / 40
    }


class ReadingSituations(gym.vector.VectorWrapper):
    def step(self, actions: Any) -> Any:
        self.env.call("situation")  # type: ignore[attr-defined]
        return self.env.step(actions)


def main() -> None:
    print(
        "| Environment | Extends | Built-in | Own | With `situation` | Own / built-in | `situation` / own |"
    )
    print("| --- | --- | ---: | ---: | ---: | ---: | ---: |")
    for env_id, function, feature in (
        (tg.DISPATCH, of_loads, "age"),
        (tg.ASSIGN, of_trucks, "miles"),
    ):
        for name in "default", "matching":
            own = tg.CustomObservation(function, extends=name, rows=[feature])
            plain, extended, other = (
                gym.make_vec(env_id, DAYS, observation=each, threads=1, autoreset_mode="SameStep")
                for each in (name, own, name)
            )
            reading = ReadingSituations(other), 3, lambda env, seen: at_random(env.env, seen)
            best = best_of(
                {
                    "built-in": player(plain, STEPS, at_random, time.process_time),
                    "own": player(extended, STEPS, at_random, time.process_time),
                    "situation": player(*reading, time.process_time),
                }
            )
            print(
                f"| `{env_id.partition('/')[2]}` | `{name}` | {1e6 * best['built-in']:.1f} µs "
                f"| {1e6 * best['own']:.1f} µs | {1e6 * best['situation']:.0f} µs "
                f"| {best['own'] / best['built-in']:.2f} "
                f"| {best['situation'] / best['own']:.1f} |"
            )


if __name__ == "__main__":
    main()
