"""The observation of `Revise-v0`: the context, then what each edit would change.

Miles are *scaled* so that the mean load runs 20, and minutes so that it takes 75: the mean of the
demand or, if there is none, of the loads known so far. Miles are then divided by 40, minutes by 240
and prices by 400. A load's *stake* is its price, with the penalty if losing it breaks a promise. Its
*slack* is how long its pickup could be put off within its window and the shift. A load *can wait*
by r / (r + 1/2), if r requests for each truck are expected before it closes. `decay(x)` is
(1 + x/4)⁻⁴.

These *measures* are sums over a route. A row has what its edit adds to each, and the context has
each one's mean over the fleet, as in `fleet_miles`.

| Measure | Meaning |
| --- | --- |
| `miles` | Empty miles, those home included |
| `moves`, `early_moves` | Loads that another truck last had, over 4; each times how far it can wait |
| `first_miles`, `second_miles`, `first_slack`, `first_work` | The first two legs, and the first load's slack (at most 480, over 2) and minutes. Each is times how far that load can wait, and decay(hours until the truck leaves). |
| `avoidable_miles` | Each leg's miles beyond those to and from a typical nearby request, times the chance of one before the truck leaves |
| `flexible_miles` | The same miles, times how far both loads of the leg can wait |
| `end_miles` | From the route's end to a typical nearby request, times the chance of one |
| `put_off`, `wait`, `work` | Minutes by which pickups follow the soonest possible, over 2; spent waiting for windows; of handling and loaded driving |
| `ends_in`, `ends_squared`, `long_shift` | Minutes to the last delivery; times themselves (at most 960) over 480; times the rest of the shift over 12 hours, at most 1 |
| `tight_15`, `tight_45`, `tight_135` | decay(slack over that many minutes), over 2 |
| `tight_route` | decay(minutes by which the whole route could be put off, over 90), times the chance of a request |
| `risk`, `first_risk` | With delays: a load's price and penalty, times a rough chance of missing it, over 160; of the first load alone |

| Row | Meaning |
| --- | --- |
| `present` | 1 if the row holds an edit |
| `score` | What it adds to the screening score, a weighted sum of the measures, in miles |
| `price` | The stake of the load that it drops, less that of the load that it places |
| `lead` | Its score and price, less those of the first row, in miles |
| `fees`, `early_fees` | `moves` and `early_moves` at the price of a move, in miles |
| `passes`, `exchanges`, `drops` | 1 if it places a load by passing others on; if two trucks exchange; if it drops a load |
| `dropped_closes_in` | Minutes until the dropped load closes |

| Context | Meaning |
| --- | --- |
| `placing`, `opening` | 1 if the question is where a load goes; if the day has not begun |
| `edits_left` | The changes that this decision may yet make, at most 16, over 8 |
| `price`, `accepted`, `opens_in`, `closes_in`, `duration` | Of the load being placed: its stake, 1 if it is promised, and minutes |
| `best_gain` | By how much the first row lowers score and price, as a price |
| `plan_score` | For each truck, as a price: the plan's score beyond its miles, and the stakes of loads left off |
| `to_place`, `left_off`, `open_loads` | For each truck: other loads to ask about; those left off; all open loads, over 4 |
| `coming`, `coming_soon`, `requests_end_in` | For each truck: requests expected yet, over 4; within an hour. Minutes until the last. |
| `busy_2h`, `busy_4h`, `busy_8h` | The work that must start by then, known or expected, over the fleet's free time until then plus a quarter of all its time |
| `on_duty` | The share of trucks whose shifts have not ended |
| `move_price`, `broken_price`, `request_price` | log(1 + the price) / 5: of a move, a broken promise and the demand's mean load |
| `has_delays`, `has_shifts`, `has_commitments` | 1 if the scenario has them |
| `fleet`, `mile_scale`, `minute_scale`, `pace` | Half the log of: the trucks over 20; each scale; the scaled minutes of a scaled mile |

Minutes to an opening or a closing are at most 480.
"""  # noqa: E501

import math
from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, compiled, inlined, inner, pasted
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.layout import (
    PER_MILE,
    PER_MINUTE,
    Layout,
    clip_and_pad,
    layout_of,
    slack_feature,
)
from truckload_gym.envs.parts import SKIP, Observation
from truckload_gym.envs.revise.draft import lay_out, put_load, stake_of
from truckload_gym.envs.revise.features import CONTEXT, PER_MOVE, PER_PRICE, ROW, UNITS
from truckload_gym.envs.revise.measures import Measures, measure, score_of
from truckload_gym.envs.revise.outlook import HORIZONS, coming_after, step_at
from truckload_gym.envs.revise.records import PLACING, Draft, Memory, blank_draft, draft_of
from truckload_gym.envs.revise.stops import list_as_planned, list_stops
from truckload_gym.simulator.records import NONE, BatchState, Sim, World, day_of

CONTEXT_SIZE, ROW_SIZE, _MEASURES = CONTEXT.itemsize // 4, ROW.itemsize // 4, len(UNITS)


def _layout(scenario: Scenario, rows: int) -> Layout:
    return layout_of(CONTEXT, edits=(rows, ROW))


@compiled
def observe(
    world: World,
    state: BatchState,
    scratch: tuple[np.ndarray],
    memory: Memory,
    actions: np.ndarray,
    observations: np.ndarray,
    masks: np.ndarray,
) -> None:
    blank = blank_draft(world, memory)
    planned = blank_measures(blank)
    for day in range(len(actions)):
        if actions[day] != SKIP:
            sim, draft = day_of(world, state, day), draft_of(blank, memory, day)
            describe(sim, draft, memory, day, planned, observations[day], masks[day], as_int(0))
            clip_and_pad(observations[day], CONTEXT_SIZE + draft.question.n_rows * ROW_SIZE)


OBSERVATION = Observation(observe, _layout, rows=12)


@pasted
def blank_measures(draft: Draft) -> np.ndarray:
    return np.empty((len(draft.routes), _MEASURES))


@pasted
def describe(
    sim: Sim,
    draft: Draft,
    memory: Memory,
    day: int,
    planned: np.ndarray,
    observation: np.ndarray,
    mask: np.ndarray,
    gap: int,
) -> None:
    """Unclipped, and with a `gap` of zeros after the context and after each row."""
    shown = draft.question.n_rows
    for choice in range(len(mask)):
        mask[choice] = choice < shown or choice == len(mask) - 1
    clip_and_pad(observation, as_int(0))
    if shown:
        lay_out(sim, draft, memory.nearest)
        if draft.question.kind == PLACING:
            put_load(sim, draft, memory.nearest, draft.stops[0], sim.clock.asked)
        _describe_plan(sim, draft, memory.asked_in[day], planned, observation[:CONTEXT_SIZE])
        edits, splices = memory.edits[day, :shown], memory.splices[day]
        _describe_edits(sim, draft, edits, splices, planned, observation, gap)


@inner
def _measure(draft: Draft, route: Any, count: int) -> Measures:
    return measure(draft, route, count)


@inner
def _describe_plan(
    sim: Sim, draft: Draft, asked_in: np.ndarray, planned: np.ndarray, values: np.ndarray
) -> None:
    """Fill in the context, and the measures of each route as `planned`."""
    context, means, question = values.view(CONTEXT)[0], values[-_MEASURES:], draft.question
    share, score = 1 / len(draft.routes), 0.0
    for truck in range(len(draft.routes)):
        route = draft.routes[truck]
        measures = _measure(draft, route, list_as_planned(draft, route))
        score += score_of(question, measures) - measures.miles
        context.on_duty += share * (route.until > question.now)
        for column in range(_MEASURES):
            planned[truck, column] = measures[column]
            means[column] += measures[column] * UNITS[column] * share
    for slot in range(sim.clock.n_open):
        load = as_int(sim.queue[slot])
        if sim.loads[load].truck == NONE and load != sim.clock.asked:
            context.to_place += share * (asked_in[load] == 0)
            context.left_off += share * (asked_in[load] != 0)
            score += stake_of(sim, question, load) * (asked_in[load] != 0)
    context.plan_score = score * share * PER_PRICE
    context.open_loads = sim.clock.n_open * share / 4
    context.opening, context.edits_left = not sim.clock.started, min(question.edits_left, 16) / 8
    if question.kind == PLACING:
        _describe_load(sim, question, context)
    _describe_workload(sim, draft, context)
    _describe_scenario(sim, draft, context)


@inlined
def _minutes_to(question: Any, time: float) -> float:
    return slack_feature(max(0.0, time - question.now) * question.minute_scale)


@inlined
def _describe_load(sim: Sim, question: Any, context: Any) -> None:
    load = sim.loads[sim.clock.asked]
    context.placing, context.price = 1, stake_of(sim, question, sim.clock.asked) * PER_PRICE
    context.accepted = load.last_truck != NONE and sim.world.rules[0].has_commitments
    context.opens_in = _minutes_to(question, load.earliest)
    context.closes_in = _minutes_to(question, load.latest)
    context.duration = load.duration * question.minute_scale * PER_MINUTE


@inlined
def _describe_workload(sim: Sim, draft: Draft, context: Any) -> None:
    question, outlook = draft.question, draft.outlook
    later = coming_after(outlook, question.now + 60 / question.minute_scale)
    context.coming, context.coming_soon = question.coming / 4, question.coming - later
    context.requests_end_in = _minutes_to(question, outlook.end)
    context.busy_2h = _busy(sim, draft, as_int(0))
    context.busy_4h = _busy(sim, draft, as_int(1))
    context.busy_8h = _busy(sim, draft, as_int(2))


@inner
def _busy(sim: Sim, draft: Draft, horizon: int) -> float:
    now, outlook, trucks = draft.question.now, draft.outlook, len(draft.routes)
    end, work, time = now + HORIZONS[horizon] / draft.question.minute_scale, 0.0, 0.0
    for truck in range(trucks):
        route = draft.routes[truck]
        time += max(0.0, min(end, route.until) - draft.stops[route.head].free_at)
    for slot in range(sim.clock.n_open):
        load = sim.loads[sim.queue[slot]]
        work += load.duration * (load.latest <= end)
    open_share = min(max((end - outlook.start) / (end - now), 0.0), 1.0)
    work += outlook.due[int(step_at(outlook, now)), horizon] * trucks * open_share
    return work / (time + 0.25 * (end - now) * trucks)


@inlined
def _describe_scenario(sim: Sim, draft: Draft, context: Any) -> None:
    rules, scale = sim.world.rules[0], draft.question.mile_scale
    context.move_price = math.log(1 + rules.move_miles * scale) / 5
    context.broken_price = math.log(1 + rules.broken_miles * scale) / 5
    context.request_price = math.log(1 + draft.outlook.price * scale) / 5
    context.has_delays, context.has_shifts = draft.outlook.has_delays, rules.has_shifts
    context.has_commitments = rules.has_commitments
    context.fleet = math.log(len(draft.routes) / 20) / 2
    context.mile_scale = math.log(scale) / 2
    context.minute_scale = math.log(draft.question.minute_scale) / 2
    context.pace = math.log(rules.minutes_per_mile * draft.question.minute_scale / scale) / 2


@inner
def _describe_edits(
    sim: Sim,
    draft: Draft,
    edits: np.ndarray,
    splices: np.ndarray,
    planned: np.ndarray,
    observation: np.ndarray,
    gap: int,
) -> None:
    question, best = draft.question, edits[0].score + edits[0].price
    observation[:CONTEXT_SIZE].view(CONTEXT)[0].best_gain = max(0.0, -best) * PER_PRICE
    fee = question.move_miles * question.mile_scale * PER_MILE / PER_MOVE
    for index in range(len(edits)):
        edit, start = edits[index], CONTEXT_SIZE + gap + index * (ROW_SIZE + gap)
        values = observation[start : start + ROW_SIZE]
        row, changes = values.view(ROW)[0], values[-_MEASURES:]
        for part in range(edit.trucks):
            splice = splices[index, part]
            measures = _measure(draft, draft.routes[splice.truck], list_stops(draft, splice))
            for column in range(_MEASURES):
                change = measures[column] - planned[splice.truck, column]
                changes[column] += change * UNITS[column]
        row.present, row.score, row.price = 1, edit.score * PER_MILE, edit.price * PER_PRICE
        row.lead = (edit.score + edit.price - best) * PER_MILE
        row.fees, row.early_fees = row.moves * fee, row.early_moves * fee
        row.passes = edit.trucks > 1 and question.kind == PLACING
        row.exchanges = edit.trucks > 1 and question.kind != PLACING
        if edit.dropped != NONE:
            row.drops = 1
            row.dropped_closes_in = _minutes_to(question, sim.loads[edit.dropped].latest)
