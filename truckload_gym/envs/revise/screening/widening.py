"""The further screenings of "change anything?", which find edits that the score alone would hide.

`matching` adds changes that bring the next legs closer to the assignment. Two trucks often cannot
save miles between them where a cycle of several could, and an exchange that lowers regret is a step
along such a cycle. `cyclic` adds the cycles themselves, and changes that save miles but use up
spare time, so that the policy decides what that time is worth.

Both find theirs in the rows from `first_free`, and then put them in order among the others.
"""

import numpy as np

from truckload_gym.compiling import as_int, inner
from truckload_gym.envs.revise.records import Draft, Rows
from truckload_gym.envs.revise.screening.changing import LEAST_REGRET, screen_changes
from truckload_gym.envs.revise.screening.cycles import Beam, screen_cycles
from truckload_gym.envs.revise.screening.rows import offer, score_change, score_routes
from truckload_gym.simulator.records import Sim

REGRET_WEIGHT = 2.5
CAPACITY_SHARE = 0.2


@inner
def add_more_changes(
    sim: Sim,
    draft: Draft,
    rows: Rows,
    first_free: int,
    pairs: np.ndarray,
    trucks: np.ndarray,
    sides: np.ndarray,
    beam: Beam,
    time_has_passed: bool,
) -> None:
    """`trucks` has a row for the search of pairs and, with `cyclic`, one for that of cycles."""
    question, shown, price = draft.question, draft.question.n_rows, draft.question.capacity_price
    found = Rows(rows.edits[first_free:], rows.splices[first_free:], rows.trial)
    has_cycles, question.n_rows = len(trucks) > 1, 0
    if has_cycles:
        question.capacity_price = CAPACITY_SHARE * price
    else:
        question.regret_weight = REGRET_WEIGHT
    score_routes(draft)
    if not has_cycles and time_has_passed and question.matched_at == question.now:
        for truck in range(len(draft.routes)):
            trucks[0, truck].stale |= draft.routes[truck].regret >= REGRET_WEIGHT * LEAST_REGRET
    screen_changes(sim, draft, found, pairs, trucks[0], sides, time_has_passed)
    if has_cycles:
        screen_cycles(draft, found, beam, trucks[1])
    question.capacity_price, question.regret_weight = price, 0.0
    _merge(draft, rows, shown, found)


@inner
def _merge(draft: Draft, rows: Rows, shown: int, found: Rows) -> None:
    """Offer the edits that were found beside the `shown` rows, by their usual score."""
    question = draft.question
    count, question.n_rows = question.n_rows, shown
    score_routes(draft)
    for index in range(count):
        edit, score = found.edits[index], 0.0
        for part in range(edit.trucks):
            rows.trial[part] = found.splices[index, part]
            score += score_change(draft, rows.trial[part])
        offer(question, rows, as_int(edit.trucks), score, edit.price, as_int(edit.dropped))
