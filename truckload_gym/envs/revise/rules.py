"""The rules of `Revise-v0`. env.py is their manual."""

from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import as_int, compiled, inlined, inner, pasted
from truckload_gym.envs.matching.relaxation import (
    MOST_LOADS,
    AssignmentRelaxation,
    forget,
    relaxation_with_room,
)
from truckload_gym.envs.parts import BEGIN, SKIP
from truckload_gym.envs.revise.draft import apply_splice, book_route, lay_out, put_load
from truckload_gym.envs.revise.measures import chance_of_any
from truckload_gym.envs.revise.outlook import (
    LEAST_MILES,
    LEAST_MINUTES,
    MEAN_MILES,
    MEAN_MINUTES,
    coming_after,
)
from truckload_gym.envs.revise.records import (
    CHANGING,
    LONGEST_RUN,
    MOST_TRUCKS,
    NO_QUESTION,
    PLACING,
    SPLICE,
    Draft,
    Memory,
    Rows,
    blank_draft,
    draft_of,
)
from truckload_gym.envs.revise.regrets import set_duals
from truckload_gym.envs.revise.screening.changing import screen_changes
from truckload_gym.envs.revise.screening.cycles import Beam, blank_beam
from truckload_gym.envs.revise.screening.exchanges import SIDE
from truckload_gym.envs.revise.screening.placing import EJECTION, screen_placements
from truckload_gym.envs.revise.screening.rows import score_routes
from truckload_gym.envs.revise.screening.widening import add_more_changes
from truckload_gym.simulator.events import take_reward
from truckload_gym.simulator.plans import await_next_plan
from truckload_gym.simulator.records import NONE, BatchState, Sim, World, day_of
from truckload_gym.simulator.routes import locate

WAKE_MINUTES = 20.0  # Scaled.
MATCH_MINUTES = 5.0  # Scaled. The least time between two solutions of the assignment.
EDITS = 8  # The changes that a decision may make, and one more for each load that it places.
HALF_PRICE = 50.0  # Scaled miles. Loads of this price make capacity worth half its most.
LEAST_NEED, UNKNOWN_NEED = 0.3, 0.7  # Of capacity: once no more can come; with no demand.
FADED = 0.6  # When capacity's price falls to this share, every pair is searched again.


class Workspace(NamedTuple):
    """One day's part of the memory, and room for the screening."""

    pairs: np.ndarray
    trucks: np.ndarray
    asked_in: np.ndarray
    nearest: np.ndarray
    ejections: np.ndarray
    sides: np.ndarray
    relaxation: AssignmentRelaxation
    warm_start: np.ndarray
    beam: Beam


@compiled
def play(
    world: World,
    state: BatchState,
    memory: Memory,
    masks: np.ndarray,
    actions: np.ndarray,
    rewards: np.ndarray,
    ends: np.ndarray,
) -> None:
    blank, trial = blank_draft(world, memory), np.empty(MOST_TRUCKS, SPLICE)
    ejections, sides = np.empty((2, LONGEST_RUN * len(blank.order)), EJECTION), np.empty(2, SIDE)
    relaxation = relaxation_with_room(min(memory.duals.shape[1], MOST_LOADS + len(blank.routes)))
    beam = blank_beam(memory.duals.shape[1])
    for day in range(len(actions)):
        if actions[day] != SKIP:
            rewards[day], ends[day] = 0.0, False
        if actions[day] >= BEGIN:
            sim, draft = day_of(world, state, day), draft_of(blank, memory, day)
            rows = Rows(memory.edits[day], memory.splices[day], trial)
            pairs, trucks, asked_in = memory.pairs[day], memory.trucks[day], memory.asked_in[day]
            nearest, warm = memory.nearest, memory.warm_start[day]
            space = Workspace(
                pairs, trucks, asked_in, nearest, ejections, sides, relaxation, warm, beam
            )
            drafted = draft.question.drafted
            _step(sim, draft, rows, space, actions[day])
            if actions[day] != BEGIN:
                rewards[day] = take_reward(sim) + (drafted - draft.question.drafted)
                ends[day] = sim.clock.over


# Numba optimises a callee again within each caller, so these three are pasted to compile sooner.
@pasted
def _step(sim: Sim, draft: Draft, rows: Rows, space: Workspace, action: int) -> None:
    if action == BEGIN:
        _begin(sim, draft, space)
    elif not sim.clock.over:
        _act(sim, draft, rows, space, action)
    is_new = action == BEGIN
    while not sim.clock.over:
        if is_new:
            _open_decision(sim, draft, space)
        if _ask(sim, draft, rows, space):
            break
        _set_plan(sim, draft.question, space)
        await_next_plan(sim, draft.question.wake_at)
        is_new = True


@pasted
def _ask(sim: Sim, draft: Draft, rows: Rows, space: Workspace) -> bool:
    """Find this decision's next question that has an edit to show, if there is one."""
    question = draft.question
    question.n_rows = 0
    if question.edits_left and sim.clock.n_open:
        lay_out(sim, draft, space.nearest)
        score_routes(draft)
        for slot in range(sim.clock.n_open):
            load = as_int(sim.queue[slot])
            if sim.loads[load].truck == NONE and space.asked_in[load] == 0:
                space.asked_in[load] = question.decision
                put_load(sim, draft, space.nearest, draft.stops[0], load)
                screen_placements(sim, draft, rows, space.ejections)
                if question.n_rows:
                    question.kind, sim.clock.asked = PLACING, load
                    break
        if question.n_rows == 0:
            _screen_changes(sim, draft, rows, space)
    return question.n_rows > 0


@pasted
def _screen_changes(sim: Sim, draft: Draft, rows: Rows, space: Workspace) -> None:
    question, pairs, trucks, sides = draft.question, space.pairs, space.trucks, space.sides
    is_first, question.kind, sim.clock.asked = question.kind != CHANGING, CHANGING, NONE
    reserved = len(rows.edits) // 2 if len(pairs) > 1 else 0
    kept = len(rows.edits) - reserved
    plain = Rows(rows.edits[:kept], rows.splices[:kept], rows.trial)
    screen_changes(sim, draft, plain, pairs[0], trucks[0], sides, is_first)
    if reserved:
        add_more_changes(sim, draft, rows, kept, pairs[1], trucks[1:], sides, space.beam, is_first)


@inner
def _begin(sim: Sim, draft: Draft, space: Workspace) -> None:
    question = draft.question
    question.decision, question.wake_at, question.drafted = 0, sim.clock.now, 0.0
    question.matched_at = -np.inf
    for truck in range(len(sim.trucks)):
        space.trucks[0, truck].edited = False
    for slot in range(len(draft.duals)):
        draft.duals[slot].is_set = False
    forget(space.warm_start)
    for load in range(len(space.asked_in)):
        space.asked_in[load] = 0


@inner
def _open_decision(sim: Sim, draft: Draft, space: Workspace) -> None:
    question, rules, now = draft.question, sim.world.rules[0], sim.clock.now
    question.kind, question.edits_left = NO_QUESTION, EDITS
    question.now, question.coming = now, coming_after(draft.outlook, now)
    question.pace, question.move_miles = rules.minutes_per_mile, rules.move_miles
    question.decision += 1
    _set_scales(sim, question, draft.outlook)
    faded = question.decision == 1 or question.capacity_price < FADED * question.screened_price
    if faded:
        question.screened_price = question.capacity_price
    if now >= question.wake_at:
        question.wake_at = now + WAKE_MINUTES / question.minute_scale
        for slot in range(sim.clock.n_open):
            space.asked_in[sim.queue[slot]] = 0
    for truck in range(len(sim.trucks)):
        locate(sim, sim.trucks[truck])
        for screening in range(len(space.trucks)):
            space.trucks[screening, truck].stale |= faded
    is_due = (now - question.matched_at) * question.minute_scale >= MATCH_MINUTES
    if len(draft.duals) and sim.clock.n_open and is_due:
        question.matched_at = now
        set_duals(sim, space.relaxation, space.warm_start, draft.duals)


@inlined
def _set_scales(sim: Sim, question: Any, outlook: Any) -> None:
    """By the demand's mean load or, if the scenario has no demand, that of the known loads."""
    miles, minutes, price, known = outlook.miles, outlook.minutes, outlook.price, sim.clock.n_known
    need = LEAST_NEED + 1.2 * (1 - LEAST_NEED) * chance_of_any(question.coming)
    if not outlook.has_demand:
        need = UNKNOWN_NEED
        for index in range(known):
            load = sim.loads[index]
            miles += sim.world.miles[load.origin, load.destination] / known
            minutes, price = minutes + load.duration / known, price + load.price / known
    question.mile_scale = MEAN_MILES / max(miles, LEAST_MILES)
    question.minute_scale = MEAN_MINUTES / max(minutes, LEAST_MINUTES)
    price *= question.mile_scale
    pooling = 30 / (len(sim.trucks) + 10)  # In a large fleet, some truck can nearly always help.
    question.capacity_price = 1.25 * need * pooling * price / (price + HALF_PRICE)


@inner
def _act(sim: Sim, draft: Draft, rows: Rows, space: Workspace, action: int) -> None:
    question, placing = draft.question, draft.question.kind == PLACING
    if action >= question.n_rows:
        sim.clock.mistakes += action < len(rows.edits)
        question.edits_left = question.edits_left if placing else 0
        return
    lay_out(sim, draft, space.nearest)
    if placing:
        put_load(sim, draft, space.nearest, draft.stops[0], sim.clock.asked)
    edit = rows.edits[action]
    for index in range(edit.trucks):
        splice = rows.splices[action, index]
        question.drafted += apply_splice(sim, draft, splice)
        space.trucks[0, splice.truck].edited = True
        for screening in range(len(space.trucks)):
            space.trucks[screening, splice.truck].stale = True
    if edit.dropped != NONE:
        sim.loads[edit.dropped].truck = sim.loads[edit.dropped].next = NONE
        # A load that makes room for another is asked about, unless it already has been.
        again = placing and space.asked_in[edit.dropped] != question.decision
        space.asked_in[edit.dropped] = 0 if again else question.decision
    question.edits_left += 1 if placing else -1


@inner
def _set_plan(sim: Sim, question: Any, space: Workspace) -> None:
    for truck in range(len(sim.trucks)):
        if space.trucks[0, truck].edited:
            space.trucks[0, truck].edited = False
            book_route(sim, truck)
    for slot in range(sim.clock.n_open):
        if sim.loads[sim.queue[slot]].truck != NONE:  # Ask again at once if it is pushed off.
            space.asked_in[sim.queue[slot]] = 0
    question.kind, question.n_rows, question.drafted = NO_QUESTION, 0, 0.0
