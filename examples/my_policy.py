"""A policy in ten lines. Try: truckload evaluate examples/my_policy.py:Urgent insertion"""

import numpy as np

import truckload_gym as tg


class Urgent:
    env_id = tg.DISPATCH

    def act(self, decision):
        loads = decision.layout.named(decision.observation)["loads"]
        score = loads["empty_miles"] + 0.5 * loads["slack"] + 3 * loads["wait"]
        waiting = 3.0  # The last action waits.
        return np.where(decision.mask, np.append(score, waiting), np.inf).argmin()


if __name__ == "__main__":
    for name, run in tg.evaluate([Urgent, "nearest"], "paper", "1000:1003").items():
        print(f"{name}: mean cost {run.values('cost').mean():.0f}")
