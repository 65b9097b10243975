"""Trucks as PettingZoo agents: each takes the load that it can start soonest and nearest."""

import numpy as np

import truckload_gym as tg

env = tg.pettingzoo_env(scenario="tiny")
costs = []
for day in range(5):
    env.reset(seed=day)
    for _truck in env.agent_iter():
        seen, _, over, _, info = env.last()
        if over:
            env.step(None)
            continue
        loads = env.dispatch.layout.named(seen["observation"])["loads"]
        score = np.append(loads["empty_miles"] + 0.5 * loads["slack"] + 3 * loads["wait"], 3.0)
        env.step(np.where(seen["action_mask"], score, np.inf).argmin())
    costs.append(info["cost"])
print(f"fleet: mean cost {np.mean(costs):.0f}")
