"""Stock MaskablePPO. Usage: python examples/maskable_ppo.py [STEPS]

In the `matching` observation the best loads come first, so a plain MLP can learn from it.
Keep `gae_lambda` high: a wait costs nothing at first, and an agent that looks no further never stops.
"""

import sys

import truckload_gym as tg
from truckload_agents import Sb3VecEnv  # Without the `agents` extra, this says what to install.

STEPS = int(sys.argv[1]) if len(sys.argv) > 1 else 200_000

from sb3_contrib import MaskablePPO  # noqa: E402

env = Sb3VecEnv(tg.DISPATCH, 32, observation="matching", rows=6, reward_scale=0.02)
model = MaskablePPO(
    "MlpPolicy",
    env,
    3e-3,
    n_steps=64,
    batch_size=512,
    n_epochs=4,
    gamma=1.0,
    gae_lambda=0.97,
    seed=0,
).learn(STEPS)

for name, run in tg.evaluate({"mine": model, "nearest": "nearest"}, "paper", "1000:1010").items():
    print(f"{name}: mean cost {run.values('cost').mean():.0f}")
