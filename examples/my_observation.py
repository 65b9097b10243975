"""An observation of your own, in plain NumPy, and a policy that reads it.

truckload evaluate examples/my_observation.py:Backhaul nearest --seeds 0:5
"""

import numpy as np

import truckload_gym as tg


def backhauls(batch: tg.BatchView) -> dict[str, np.ndarray]:
    """For each load on offer, the empty miles to the nearest load that could come after it."""
    first, second = batch.shown_loads[:, :, None], batch.open_loads[:, None, :]
    miles = batch.miles(first["destination"], second["origin"])  # (days, rows, open loads)
    delivery = np.maximum(first["earliest"], batch.now[:, None, None]) + first["duration"]
    free = second["present"] & (second["truck"] < 0) & (second["id"] != first["id"])
    follows = free & (delivery + 2 * miles <= second["latest"])
    return {
        "backhaul_miles": np.where(follows, miles, 60).min(axis=2).clip(max=60) / 40,
        "idle_share": (
            batch.trucks["present"] & (batch.trucks["end_at"] <= batch.now[:, None])
        ).sum(1)
        / batch.trucks["present"].sum(1),
    }


BACKHAULS = tg.CustomObservation(
    backhauls, extends="matching", context=["idle_share"], rows=["backhaul_miles"]
)


class Backhaul:
    env_id = tg.DISPATCH
    env_options = {"observation": BACKHAULS}  # noqa: RUF012

    def act(self, decision: tg.Decision) -> int:
        loads = decision.layout.named(decision.observation)["loads"]
        miles = loads["empty_miles"] + loads["backhaul_miles"]
        score = miles + 0.5 * loads["slack"] + 2 * loads["wait"]
        return int(np.where(decision.mask[:-1], score, np.inf).argmin())
