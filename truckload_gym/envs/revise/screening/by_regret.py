"""The second screening of `matching`: changes that bring the next legs closer to the assignment.

Two trucks often cannot save miles between them where a cycle of several could. An exchange that
lowers regret is a step along such a cycle.
"""

import numpy as np

from truckload_gym.compiling import as_int, inner
from truckload_gym.envs.revise.records import Draft, Rows
from truckload_gym.envs.revise.screening.changing import LEAST_REGRET, screen_changes
from truckload_gym.envs.revise.screening.rows import offer, score_change, score_routes
from truckload_gym.simulator.records import Sim

REGRET_WEIGHT = 2.5


@inner
def add_changes_by_regret(
    sim: Sim,
    draft: Draft,
    rows: Rows,
    first_free: int,
    pairs: np.ndarray,
    trucks: np.ndarray,
    sides: np.ndarray,
    time_has_passed: bool,
) -> None:
    """They are found in the rows from `first_free`, and then put in order among the others."""
    question, shown = draft.question, draft.question.n_rows
    found = Rows(rows.edits[first_free:], rows.splices[first_free:], rows.trial)
    question.regret_weight, question.n_rows = REGRET_WEIGHT, 0
    score_routes(draft)
    if time_has_passed and question.matched_at == question.now:
        for truck in range(len(trucks)):
            trucks[truck].stale |= draft.routes[truck].regret >= REGRET_WEIGHT * LEAST_REGRET
    screen_changes(sim, draft, found, pairs, trucks, sides, time_has_passed)
    count, question.regret_weight, question.n_rows = question.n_rows, 0.0, shown
    score_routes(draft)
    for index in range(count):
        edit, score = found.edits[index], 0.0
        for part in range(edit.trucks):
            rows.trial[part] = found.splices[index, part]
            score += score_change(draft, rows.trial[part])
        offer(question, rows, as_int(edit.trucks), score, edit.price, as_int(edit.dropped))
