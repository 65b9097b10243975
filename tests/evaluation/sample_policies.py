import numpy as np

import truckload_gym as tg


def untimed(runs):
    return [
        {k: v for k, v in day.items() if not k.endswith("_seconds")}
        for run in runs.values()
        for day in run.records()
    ]


def first_valid(env_id=tg.DISPATCH, trouble=None):
    """A policy that counts its decisions, and meets `trouble` on day 1 of `tiny`."""
    marker = tg.generate_day("tiny", 1).loads["origin"][:8].tolist()

    class FirstValid:
        def act(self, decision):
            if trouble and decision.situation.loads["origin"][:8].tolist() == marker:
                trouble()
            self.count = getattr(self, "count", 0) + 1
            return np.flatnonzero(decision.mask)[0 if self.count % 7 else -1]

    FirstValid.env_id = env_id
    return FirstValid()
