"""The names and units of the features of `Revise-v0`. observations/default.py defines them."""

import numpy as np

from truckload_gym.envs.layout import PER_MILE, PER_MINUTE, features
from truckload_gym.envs.revise.measures import Measures

PER_PRICE, PER_MOVE = PER_MILE / 10, 1 / 4
MEASURES = Measures._fields[:-1]
_MEASURES_BY_UNIT = (
    (PER_MILE, "miles first_miles second_miles avoidable_miles flexible_miles end_miles"),
    (PER_MILE / 4, "risk first_risk"),
    (PER_MOVE, "moves early_moves"),
    (PER_MINUTE, "wait ends_in ends_squared long_shift work first_work"),
    (PER_MINUTE / 2, "put_off first_slack"),
    (1 / 2, "tight_15 tight_45 tight_135"),
    (1.0, "tight_route"),
)
_UNIT_OF = {name: unit for unit, names in _MEASURES_BY_UNIT for name in names.split()}
UNITS = np.array([_UNIT_OF[name] for name in MEASURES])
REGRETS = "regret_30", "regret_100", "regret_300", "end_regret"  # What `matching` adds to them.

# Both end with the measures, in order.
CONTEXT = features(
    "placing opening edits_left price accepted opens_in closes_in duration best_gain plan_score "
    "to_place left_off open_loads coming coming_soon requests_end_in busy_2h busy_4h busy_8h "
    "on_duty move_price broken_price request_price has_delays has_shifts has_commitments "
    "fleet mile_scale minute_scale pace " + " ".join(f"fleet_{name}" for name in MEASURES)
)
ROW = features(
    "present score price lead fees early_fees passes exchanges drops dropped_closes_in "
    + " ".join(MEASURES)
)
MATCHING_CONTEXT = np.dtype(
    CONTEXT.descr + features(" ".join(f"fleet_{name}" for name in REGRETS)).descr
)
CYCLIC_CONTEXT = np.dtype(MATCHING_CONTEXT.descr + features("fleet_capacity").descr)
MATCHING_ROW = np.dtype(ROW.descr + features(" ".join(REGRETS)).descr)
CYCLIC_ROW = np.dtype(MATCHING_ROW.descr + features("capacity").descr)
