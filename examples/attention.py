"""Attention on the `graph` observation, by REINFORCE. Usage: python examples/attention.py [UPDATES]

Each load attends to the loads that could follow it, and to the trucks that could reach it.
Days that share a seed are the same day, so each group's mean return is its members' baseline.
"""

import sys

import gymnasium as gym
import numpy as np

import truckload_gym as tg

try:
    import torch
    from torch import nn
except ModuleNotFoundError:
    sys.exit("this example needs the 'agents' extra: pip install \"truckload-gym[agents]\"")

UPDATES = int(sys.argv[1]) if len(sys.argv) > 1 else 60
DAYS, TRIES, WIDTH = 8, 6, 16

torch.manual_seed(0)
envs = gym.make_vec(tg.DISPATCH, DAYS * TRIES, scenario="tiny", observation="graph", rows=8)
names = {table.name: table.features for table in envs.layout.tables}
PAIR, FEASIBLE = len(names["links"]), names["links"].index("feasible")


class Attend(nn.Module):
    """Each load gathers from the nodes that it can pair with, by their features and the pair's."""

    def __init__(self, features):
        super().__init__()
        self.node, self.pair = nn.Linear(features, WIDTH), nn.Linear(PAIR, WIDTH)

    def forward(self, loads, nodes, pairs):
        keys = (self.node(nodes)[:, None] + self.pair(pairs)).relu()
        weights = (keys @ loads[..., None]) / WIDTH**0.5 - 1e4 * (1 - pairs[..., FEASIBLE, None])
        return loads + (weights.softmax(2) * keys).sum(2)


embed = nn.Linear(len(names["loads"]) + PAIR, WIDTH)
followers, trucks = Attend(len(names["loads"])), Attend(len(names["trucks"]))
score = nn.Sequential(nn.Tanh(), nn.Linear(WIDTH, 1))
optimizer = torch.optim.Adam(nn.ModuleList([embed, followers, trucks, score]).parameters(), 0.02)


def logits_of(observations):
    graph = envs.layout.split(torch.from_numpy(observations))
    reach, asked = (
        graph["reach"].transpose(1, 2),
        graph["trucks"][..., names["trucks"].index("asked")],
    )
    mine = (reach * asked[:, None, :, None]).sum(2)  # From the asked truck to each load.
    loads = embed(torch.cat([graph["loads"], mine], dim=2))
    loads = trucks(followers(loads, graph["loads"], graph["links"]), graph["trucks"], reach)
    return nn.functional.pad(5 * score(loads)[..., 0], (0, 1), value=-100)  # It never waits.


for update in range(UPDATES):
    observations, _ = envs.reset(seed=[update * DAYS + k // TRIES for k in range(DAYS * TRIES)])
    playing, returns, log_probs = np.ones(DAYS * TRIES, bool), np.zeros(DAYS * TRIES), 0
    while playing.any():
        masked = logits_of(observations).masked_fill(~torch.from_numpy(envs.action_masks()), -1e9)
        choice = torch.distributions.Categorical(logits=masked)
        actions = choice.sample()
        observations, rewards, over, _, _ = envs.step(actions.numpy())
        log_probs += choice.log_prob(actions) * torch.tensor(playing)
        returns += rewards * playing
        playing &= ~over
    groups = torch.tensor(returns).view(DAYS, TRIES)
    optimizer.zero_grad()
    (-(groups - groups.mean(1, keepdim=True)).flatten() * log_probs).mean().backward()
    optimizer.step()
    if update % 10 == 0 or update == UPDATES - 1:
        print(f"update {update}: mean cost {-returns.mean():.0f}")
