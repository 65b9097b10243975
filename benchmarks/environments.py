"""Steps per second, as multiples of one `CartPole-v1` in the same run; then memory and start-up.

Each environment replays actions recorded beforehand, so the times hold observations, masks and
resets but no policy. The best of several rounds counts. The actions matter, as a step that waits
is cheaper than one that takes a load: they come from the shipped agents unless a row says not.

The part `observations` has every registered id with each of its observations, under random valid
actions, so that its rows compare with each other.
"""

import argparse
import functools
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import gymnasium as gym
import numpy as np

import truckload_gym as tg

ROUNDS = 7
CHANCE = np.random.default_rng(0)


def greedy(env: Any, observation: np.ndarray) -> np.ndarray:
    """The fewest empty miles, with some urgency; a truck waits rather than leave in over an hour."""
    parts, mask = env.layout.named(observation), env.action_masks()
    if "loads" in parts:
        loads = parts["loads"]
        score = loads["empty_miles"] + 0.3 * loads["slack"] + 100 * (loads["wait"] > 0.25)
    else:
        score = parts["trucks"]["added_miles"] + 0.1 * parts["trucks"]["ends_in"]
    score = np.concatenate([score, np.full((*score.shape[:-1], 1), 50)], axis=-1)
    return np.where(mask, score, np.inf).argmin(axis=-1)


def at_random(env: Any, observation: np.ndarray) -> np.ndarray:
    mask = env.action_masks()
    if isinstance(space := env.action_space, gym.spaces.MultiDiscrete) and mask.ndim == 1:
        scores = np.split(mask * CHANCE.random(mask.shape), space.nvec.cumsum()[:-1])
        return np.array([each.argmax() for each in scores])
    return (mask * CHANCE.random(mask.shape)).argmax(axis=-1)


@functools.cache
def network(env_id: str) -> Any:
    return tg.load_policy("ppo-dispatch" if env_id == tg.DISPATCH else "ppo-assign").network


def shipped(env: Any, observation: np.ndarray) -> np.ndarray:
    import torch

    torch.set_num_threads(1)
    actions = network(env.spec.id).greedy(torch.from_numpy(np.atleast_2d(observation)))
    return actions.numpy().reshape(observation.shape[:-1])


def player(
    env: Any,
    steps: int,
    choose: Callable[..., Any] = shipped,
    clock: Callable[[], float] = time.perf_counter,
) -> Callable[[], float]:
    """Record some steps, and return a function that times them: seconds per step of one day."""
    count, actions = getattr(env, "num_envs", None), []
    observation = env.reset(seed=0)[0]
    for _ in range(steps):
        action = choose(env, observation)
        actions.append(action if np.ndim(action) else int(action))
        observation, _, over, _, _ = env.step(actions[-1])
        if not count and over:
            observation = env.reset()[0]

    def replay() -> float:
        env.reset(seed=0)
        began = clock()
        for action in actions:
            if env.step(action)[2] is True:
                env.reset()
        return (clock() - began) / steps / (count or 1)

    return replay


def best_of(players: dict[Any, Callable[[], float]]) -> dict[Any, float]:
    """The rounds take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[replay() for replay in players.values()] for _ in range(ROUNDS)]
    return dict(zip(players, np.min(rounds, axis=0).tolist(), strict=True))


def observations(scale: float, scenario: str) -> None:
    def timed(env: Any, steps: int, choose: Any = at_random) -> Callable[[], float]:
        return player(env, int(steps * scale) + 1, choose, time.process_time)

    players = {"CartPole": timed(gym.make("CartPole-v1"), 8_000, lambda *_: CHANCE.integers(2))}
    rows = []
    for spec in (spec for spec in gym.registry.values() if spec.namespace == "truckload"):
        try:
            parts = getattr(gym.make(spec.id, scenario=scenario), "parts", None)
        except tg.InputError:
            continue  # It does not play this scenario.
        for name in parts.observations if parts else ["default"]:
            options: Any = {"scenario": scenario} | ({"observation": name} if parts else {})
            rows.append(row := f"`{spec.id.partition('/')[2]}` | `{name}`")
            players[row] = timed(gym.make(spec.id, **options), 1_000)
            if spec.vector_entry_point:
                players[f"{row} batch"] = timed(gym.make_vec(spec.id, 64, **options), 250)
    best = best_of(players)

    def cell(name: str) -> str:
        return (
            f"{best['CartPole'] / best[name]:.2g}×, {1e6 * best[name]:.1f} µs"
            if name in best
            else ""
        )

    print(f"\nOn {scenario}, where CartPole-v1 takes {1e6 * best['CartPole']:.1f} µs a step:\n")
    print("| Environment | Observation | Single | Batch of 64 |\n| --- | --- | ---: | ---: |")
    for row in rows:
        print(f"| {row} | {cell(row)} | {cell(f'{row} batch')} |")


def large_scenario() -> tg.Scenario:
    paper = tg.load_scenario("paper")
    assert paper.demand is not None
    demand = replace(paper.demand, known=750, arrivals=750)
    return replace(paper, trucks=paper.trucks * 10, demand=demand)


def speeds(scale: float) -> None:
    def batch(
        env_id: str, count: int, threads: int, steps: int, choose: Any = shipped
    ) -> Callable[[], float]:
        return player(gym.make_vec(env_id, count, threads=threads), int(steps * scale) + 1, choose)

    steps, large = int(8_000 * scale) + 1, large_scenario()
    players = {
        "CartPole-v1": player(gym.make("CartPole-v1"), steps, lambda *_: CHANCE.integers(2)),
        "Dispatch-v0, single": player(gym.make(tg.DISPATCH), steps),
        "Dispatch-v0, single, random actions": player(gym.make(tg.DISPATCH), steps, at_random),
        "Dispatch-v0, batch of 256": batch(tg.DISPATCH, 256, 1, 1000),
        "Dispatch-v0, batch of 256, a greedy rule": batch(tg.DISPATCH, 256, 1, 600, greedy),
        "Dispatch-v0, batch of 256, random actions": batch(tg.DISPATCH, 256, 1, 300, at_random),
        "Dispatch-v0, batch of 256, two threads": batch(tg.DISPATCH, 256, 2, 1000),
        "Dispatch-v0, batch of 1024": batch(tg.DISPATCH, 1024, 1, 500),
        "Dispatch-v0, batch of 1024, two threads": batch(tg.DISPATCH, 1024, 2, 500),
        "Assign-v0, single": player(gym.make(tg.ASSIGN), steps // 4 + 1),
        "Assign-v0, batch of 256": batch(tg.ASSIGN, 256, 1, 160),
        "Assign-v0, batch of 256, two threads": batch(tg.ASSIGN, 256, 2, 160),
        "Dispatch-v0, 200 trucks": player(gym.make(tg.DISPATCH, scenario=large), steps),
        "Assign-v0, 200 trucks": player(gym.make(tg.ASSIGN, scenario=large), steps // 10 + 1),
    }
    best = best_of(players)
    for name, seconds in best.items():
        print(
            f"{name:42} {best['CartPole-v1'] / seconds:6.2f}× CartPole {1e6 * seconds:8.2f} µs a step"
        )
    for env_id, name in (tg.DISPATCH, "Dispatch-v0"), (tg.ASSIGN, "Assign-v0"):
        sizes = [gym.make(env_id, scenario=s).observation_space.shape[0] for s in (large, "paper")]
        growth = best[f"{name}, 200 trucks"] / best[f"{name}, single"]
        print(
            f"{name} with 200 trucks and 1,500 loads: a step costs {growth:.1f}×, "
            f"its observation is {sizes[0] / sizes[1]:.1f}×"
        )


def memory() -> None:
    def singles() -> list[Any]:
        envs = [gym.make(tg.DISPATCH) for _ in range(256)]
        return [(env, env.reset(seed=0)) for env in envs]

    def batch() -> Any:
        env = gym.make_vec(tg.DISPATCH, 256)
        return env, env.reset(seed=0)

    for name, make in ("single", singles), ("in a batch", batch):
        make()
        tracemalloc.start()
        kept = make()
        print(
            f"Memory per Dispatch-v0, {name}: {tracemalloc.get_traced_memory()[0] / 256 / 1000:.0f} KB"
        )
        tracemalloc.stop()
        del kept


def start_up() -> None:
    def seconds(code: str) -> float:
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", code], check=True)
        return time.perf_counter() - began

    code = "import gymnasium, {}; env = gymnasium.make('{}'); env.reset(); env.step(0)"
    ours = min(seconds(code.format("truckload_gym", tg.DISPATCH)) for _ in range(3))
    theirs = min(seconds(code.format("numpy", "CartPole-v1")) for _ in range(3))
    print(
        f"From starting Python to a first step, warm cache: {ours:.2f} s, {ours / theirs:.1f}× CartPole"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="share of the usual steps")
    parser.add_argument("--only", choices=["speeds", "observations", "memory", "start-up"])
    parser.add_argument("--scenario", nargs="+", default=["paper"], help="for `observations`")
    given = parser.parse_args()
    if given.only in (None, "speeds"):
        speeds(given.scale)
    for scenario in given.scenario if given.only in (None, "observations") else []:
        observations(given.scale, scenario)
    if given.only in (None, "memory"):
        memory()
    if given.only in (None, "start-up"):
        start_up()
