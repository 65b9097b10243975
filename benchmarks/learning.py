"""The time and memory that it takes to learn to beat `reoptimize-twice` on validation days.

`truckload train quick` runs beside stock MaskablePPO on the same observation, each in a process of
its own with one thread. Seconds include validation, and leave out starting Python and compiling.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import torch

import truckload_agents
import truckload_gym as tg
from truckload_agents.training.config import read_config
from truckload_gym.shipped_configs import find_config

QUICK = find_config("training", "quick")
SEEDS = f"1000:{1000 + read_config(QUICK).validation_days}"


def ours(seed: int, seconds: float) -> list[dict[str, float]]:
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "quick.toml")
        config.write_text(QUICK.read_text().replace('["reoptimize-twice"]', "[]"))
        truckload_agents.train(config, folder, seed=seed)
        return json.loads(Path(folder, "history.json").read_text())


def stock(seed: int, seconds: float) -> list[dict[str, float]]:
    """With the settings of examples/maskable_ppo.py. Its validations are not timed."""
    from sb3_contrib import MaskablePPO

    env = truckload_agents.Sb3VecEnv(
        tg.DISPATCH, 32, observation="matching", rows=6, reward_scale=0.02
    )
    model = MaskablePPO(
        "MlpPolicy",
        env,
        3e-3,
        n_steps=64,
        batch_size=512,
        n_epochs=4,
        gamma=1.0,
        gae_lambda=0.97,
        seed=seed,
    )
    history, spent = [], 0.0
    while spent < seconds:
        began = time.perf_counter()
        model.learn(250_000, reset_num_timesteps=False)
        spent += time.perf_counter() - began
        cost = tg.evaluate({"it": model}, "paper", SEEDS)["it"].values("cost").mean()
        history.append({"steps": model.num_timesteps, "cost": cost, "seconds": spent})
    return history


def measure(learner: str, seed: int, seconds: float, target: float) -> float:
    """Prints a learner's line, and returns how long it ran."""
    command = [sys.executable, __file__, "--child", learner, str(seed), str(seconds)]
    history, megabytes = json.loads(subprocess.check_output(command))
    last, best = history[-1], min(entry["cost"] for entry in history)
    passed = next(
        (f"{entry['seconds']:.0f} s" for entry in history if entry["cost"] < target), "never"
    )
    print(
        f"{learner:5} seed {seed}: passes after {passed}; best cost {best:.0f} in {last['seconds']:.0f} s; "
        f"{1e6 * last['seconds'] / last['steps']:.0f} µs a step; {megabytes:.0f} MB",
        flush=True,
    )
    return last["seconds"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="training seeds of `quick`")
    parser.add_argument("--child", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    torch.set_num_threads(1)
    if options.child:
        learner, seed, seconds = options.child
        history = {"ours": ours, "stock": stock}[learner](int(seed), float(seconds))
        print(json.dumps([history, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]))
        return
    target = (
        tg.evaluate("reoptimize-twice", "paper", SEEDS)["reoptimize-twice"].values("cost").mean()
    )
    print(f"reoptimize-twice costs {target:.0f}", flush=True)
    longest = max(measure("ours", seed, 0, target) for seed in range(options.seeds))
    measure("stock", 0, longest, target)


if __name__ == "__main__":
    main()
