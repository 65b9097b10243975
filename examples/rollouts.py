"""Look-ahead with forks: try each truck against the same few imagined futures."""

import numpy as np

import truckload_gym as tg

FUTURES = 8


class Cheapest:
    env_id = tg.ASSIGN

    def act(self, decision):
        added = decision.layout.named(decision.observation)["trucks"]["added_miles"]
        return np.where(decision.mask, np.append(added, 99), np.inf).argmin()


class Rollouts:
    env_id = tg.ASSIGN

    def act(self, decision):
        def cost(action, future):
            fork = decision.fork(seed=future)
            while not (step := fork.step(action))[2]:
                action = Cheapest().act(fork.decision())
            return step[4]["cost"]

        valid = np.flatnonzero(decision.mask)
        return min(valid, key=lambda action: sum(cost(action, f) for f in range(FUTURES)))


if __name__ == "__main__":
    for name, run in tg.evaluate([Cheapest, Rollouts], "tiny", "1000:1005").items():
        print(f"{name}: mean cost {run.values('cost').mean():.0f}")
