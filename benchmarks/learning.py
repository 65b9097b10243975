"""The time and memory that it takes to learn to beat `reoptimize-twice` on validation days.

`truckload train quick` runs beside stock MaskablePPO on the same observation, each in a process of
its own. With `--beside`, it runs in turn with the `quick` of another checkout instead, and each run
stops once it has passed. These are clock times, so use an idle machine. They include validation,
and leave out compiling and, unless they say so, starting Python.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from checkouts import ROOT, measure

import truckload_gym as tg
from truckload_gym.files import read_toml

SEEDS = f"1000:{1000 + read_toml(ROOT / 'configs/training/quick.toml')['validation_days']}"
WARM_UP = 'agent = "ppo-match"\nvalidation_days = 1\nbaselines = []\n[ppo]\nsteps = 1\nenvs = 2\n'

History = list[dict[str, float]]


def ours(seed: int, seconds: float) -> History:
    from truckload_agents import train

    with tempfile.TemporaryDirectory() as folder:
        train("quick", folder, seed=seed, settings={"baselines": []})
        return json.loads(Path(folder, "history.json").read_text())


def stock(seed: int, seconds: float) -> History:
    """With the settings of examples/maskable_ppo.py. Its validations are not timed."""
    import torch
    from sb3_contrib import MaskablePPO

    from truckload_agents import Sb3VecEnv

    torch.set_num_threads(1)
    env = Sb3VecEnv(tg.DISPATCH, 32, observation="matching", rows=6, reward_scale=0.02)
    settings = {"n_steps": 64, "batch_size": 512, "n_epochs": 4, "gamma": 1.0, "gae_lambda": 0.97}
    model = MaskablePPO("MlpPolicy", env, 3e-3, seed=seed, **settings)
    history, spent = [], 0.0
    while spent < seconds:
        began = time.perf_counter()
        model.learn(100_000, reset_num_timesteps=False)
        spent += time.perf_counter() - began
        cost = tg.evaluate({"it": model}, "paper", SEEDS)["it"].values("cost").mean()
        history.append({"steps": model.num_timesteps, "cost": cost, "seconds": spent})
    return history


def first_below(history: History, target: float) -> dict[str, float] | None:
    return next((entry for entry in history if entry["cost"] < target), None)


def whole_run(learner: str, seed: int, seconds: float, target: float) -> float:
    """Prints a learner's line, and returns how long it ran."""
    command = [sys.executable, __file__, "--child", learner, str(seed), str(seconds)]
    history, megabytes = json.loads(subprocess.check_output(command))
    last, best = history[-1], min(entry["cost"] for entry in history)
    passed = first_below(history, target)
    when = f"after {passed['seconds']:.0f} s" if passed else "never"
    print(
        f"{learner:5} seed {seed}: passes {when}; best cost {best:.0f} in {last['seconds']:.0f} s; "
        f"{1e6 * last['seconds'] / last['steps']:.0f} µs a step; {megabytes:.0f} MB",
        flush=True,
    )
    return last["seconds"]


def until_passed(checkout: Path, seed: int, target: float) -> tuple[float, float]:
    """Prints a checkout's line, and returns the seconds of training and of the whole command."""
    packages = os.pathsep.join(str(checkout / each) for each in (".", "baselines", "agents"))
    with tempfile.TemporaryDirectory() as folder:
        arguments = "-m", "truckload_gym", "train", "quick", "--seed", str(seed), "--out", folder
        path, passed, running, began = Path(folder, "history.json"), None, True, time.monotonic()
        process = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=checkout,
            env=os.environ | {"PYTHONPATH": packages},
            stdout=subprocess.DEVNULL,
        )
        try:
            while running and not passed:
                time.sleep(0.2)
                running = process.poll() is None
                passed = path.exists() and first_below(json.loads(path.read_text()), target)
            in_all = time.monotonic() - began
        finally:
            process.kill()
            process.wait()
    if not passed:
        raise SystemExit(f"seed {seed} of {checkout} ended without passing")
    print(
        f"{checkout} seed {seed}: passes at {passed['steps']:,} steps, after "
        f"{passed['seconds']:.0f} s, or {in_all:.0f} s with start-up",
        flush=True,
    )
    return passed["seconds"], in_all


def warm_up(checkout: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "brief.toml").write_text(WARM_UP)
        measure(checkout, "-m", "truckload_gym", "train", f"{folder}/brief.toml", "--out", folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="training seeds of `quick`")
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT", help="another version")
    parser.add_argument("--target", type=float, help="a cost, in place of reoptimize-twice's")
    parser.add_argument("--child", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        learner, seed, seconds = options.child
        history = {"ours": ours, "stock": stock}[learner](int(seed), float(seconds))
        print(json.dumps([history, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]))
        return
    if (target := options.target) is None:
        [run] = tg.evaluate("reoptimize-twice", "paper", SEEDS).values()
        target = run.values("cost").mean()
        print(f"reoptimize-twice costs {target:.0f}", flush=True)
    warm_up(ROOT)
    if options.beside is None:
        longest = max(whole_run("ours", seed, 0, target) for seed in range(options.seeds))
        whole_run("stock", 0, longest, target)
        return
    warm_up(other := options.beside.resolve())
    for seed in range(options.seeds):
        theirs, here = until_passed(other, seed, target), until_passed(ROOT, seed, target)
        training, in_all = (a / max(b, 0.1) for a, b in zip(theirs, here, strict=True))
        print(f"seed {seed}: {training:.1f}× sooner, or {in_all:.1f}× with start-up", flush=True)


if __name__ == "__main__":
    main()
