"""Offline learning from a Minari data set: clone a policy from its stored run.

truckload evaluate examples/my_policy.py:Urgent --name urgent --scenario tiny \\
        --seeds 1000:1100 --out runs
truckload export runs/urgent
python examples/with_minari.py truckload/tiny/urgent-v0
"""

import sys

import minari
import numpy as np
import torch
from my_policy import Urgent

import truckload_gym as tg

dataset = minari.load_dataset(sys.argv[1])
layout = dataset.recover_environment().unwrapped.layout
episodes = list(dataset.iterate_episodes())
seen, masks = (
    torch.from_numpy(np.concatenate([day.observations[key][:-1] for day in episodes]))
    for key in ("obs", "mask")
)
actions = torch.from_numpy(np.concatenate([day.actions for day in episodes]))

torch.manual_seed(0)
network = torch.nn.Sequential(torch.nn.LazyLinear(32), torch.nn.Tanh(), torch.nn.Linear(32, 1))


def logits(observation, mask):
    scores = network(layout.split(observation)["loads"]).squeeze(-1)
    return torch.nn.functional.pad(scores, (0, 1)).masked_fill(mask == 0, -1e9)  # The last waits.


class Clone:
    env_id = tg.DISPATCH

    def act(self, decision):
        return int(logits(torch.tensor(decision.observation), torch.tensor(decision.mask)).argmax())


optimizer = torch.optim.Adam(network.parameters(), 0.03)
for _ in range(200):
    batch = torch.randint(len(actions), [256])
    optimizer.zero_grad()
    torch.nn.functional.cross_entropy(logits(seen[batch], masks[batch]), actions[batch]).backward()
    optimizer.step()

for name, run in tg.evaluate([Clone, Urgent, "random"], "tiny", "2000:2020").items():
    print(f"{name}: mean cost {run.values('cost').mean():.0f}")
