"""Train your own network on your own observation, score it, and verify the run.

Usage: python own_agent.py [STEPS [SCENARIO]]
"""

import sys

import truckload_gym as tg
from truckload_agents import train  # Without the `agents` extra, this says what to install.

# isort: split
import torch
from torch import nn


def backhauls(batch):
    """For each load shown: the miles from its delivery to the nearest other open pickup."""
    shown, others = batch.shown_loads[:, :, None], batch.open_loads[:, None, :]
    miles = batch.miles(shown["destination"], others["origin"])
    usable = others["present"] & (others["id"] != shown["id"])
    return {"backhaul_miles": miles.min(axis=2, where=usable, initial=80) / 40}


OBSERVATION = tg.CustomObservation(backhauls, extends="matching", rows=["backhaul_miles"])


class Network(nn.Module):
    """Scores each load with shared weights. Waiting, the last action, is scored from the context."""

    def __init__(self, layout, hidden):
        super().__init__()
        self.layout = layout
        context, row = len(layout.context), len(layout.tables[0].features)
        self.load = nn.Sequential(nn.Linear(row, hidden), nn.ReLU(), nn.Linear(hidden, 1))
        self.wait = nn.Sequential(nn.Linear(context, hidden), nn.ReLU(), nn.Linear(hidden, 1))
        self.critic = nn.Sequential(nn.Linear(context, hidden), nn.ReLU(), nn.Linear(hidden, 1))

    def forward(self, observations):
        parts = self.layout.split(observations)
        logits = torch.cat([self.load(parts["loads"])[:, :, 0], self.wait(parts["context"])], 1)
        return 5 * logits, self.critic(parts["context"])  # `train` masks the logits.


if __name__ == "__main__":
    steps = int(sys.argv[1]) if len(sys.argv) > 1 else 200_000
    scenario = sys.argv[2] if len(sys.argv) > 2 else "paper"
    settings = {"network": Network, "observation": OBSERVATION, "ppo.clip_range": 0.15}
    settings |= {"ppo.steps": steps, "validations": 2, "baselines": []}
    train("quick", "runs/own-agent", scenario=scenario, settings=settings, progress=True)

    policies = {"mine": "runs/own-agent", "nearest": "nearest"}
    for name, run in tg.evaluate(policies, scenario, "0:20", out="runs/own-agent-scored").items():
        print(f"{name}: mean cost {run.values('cost').mean():.0f}")
    faults = [fault for fault in tg.verify("runs/own-agent-scored").values() if fault]
    print(f"Not verified: {faults}" if faults else "Both runs are verified.")
