"""Stock MaskablePPO. Usage: python examples/maskable_ppo.py [STEPS]"""

import sys

import truckload_gym as tg
from truckload_agents import Sb3VecEnv  # Without the `agents` extra, this says what to install.

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 200_000

from sb3_contrib import MaskablePPO  # noqa: E402

env = Sb3VecEnv(tg.ASSIGN, 32, scenario="tiny", reward_scale=0.01)
model = MaskablePPO("MlpPolicy", env, n_steps=64, batch_size=256, gamma=1.0, seed=0).learn(steps)

for name, run in tg.evaluate(
    {"mine": model, "insertion": "insertion"}, "tiny", "1000:1020"
).items():
    print(f"{name}: mean cost {run.values('cost').mean():.0f}")
