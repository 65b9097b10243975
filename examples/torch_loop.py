"""REINFORCE in plain torch, on the vector environment. Usage: python examples/torch_loop.py [UPDATES]

Days that share a seed are the same day, so each group's mean return is its members' baseline.
"""

import sys

import gymnasium as gym
import numpy as np

import truckload_gym as tg

try:
    import torch
except ModuleNotFoundError:
    sys.exit("this example needs the 'agents' extra: pip install \".[agents]\"")

UPDATES = int(sys.argv[1]) if len(sys.argv) > 1 else 60
DAYS, TRIES = 8, 8

torch.manual_seed(0)
envs = gym.make_vec(tg.ASSIGN, DAYS * TRIES, scenario="tiny")
features = len(envs.layout.tables[0].features)
network = torch.nn.Sequential(
    torch.nn.Linear(features, 32), torch.nn.Tanh(), torch.nn.Linear(32, 1)
)
optimizer = torch.optim.Adam(network.parameters(), 0.02)

for update in range(UPDATES):
    observations, _ = envs.reset(seed=[update * DAYS + k // TRIES for k in range(DAYS * TRIES)])
    playing, returns, log_probs = np.ones(DAYS * TRIES, bool), np.zeros(DAYS * TRIES), 0
    while playing.any():
        scores = network(envs.layout.split(torch.from_numpy(observations))["trucks"]).squeeze(-1)
        logits = torch.nn.functional.pad(scores, (0, 1), value=-10)  # The last contracts out.
        choice = torch.distributions.Categorical(
            logits=logits.masked_fill(~torch.from_numpy(envs.action_masks()), -1e9)
        )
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
