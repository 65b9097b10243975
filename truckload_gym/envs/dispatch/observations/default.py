"""The default observation of `Dispatch-v0`: the context, then each load with its nearest neighbours.

`rows` is by default 1.25 × the opening loads or 4 × the trucks, whichever is more, rounded up to
16: 96 on `paper`. If the truck could take more loads than that, the rows show those that close
soonest. "Loads" are open loads that no truck has.

| Context | Meaning |
| --- | --- |
| `time` | Minutes after noon |
| `yard_miles` | From this truck to the nearest yard |
| `open_outbound`, `open_inbound` | Loads that start at a yard, and the others |
| `outbound_miles`, `inbound_miles` | Their destinations', and origins', total miles to a yard |
| `due_in_1h`, `due_in_2h`, `due_in_4h` | Loads whose window closes by then |
| `not_yet_open` | Loads whose window opens in over an hour |
| `free_trucks`, `free_at_yard` | Trucks with nothing to do, and those of them at a yard |
| `free_in_30min`, `free_in_1h` | Trucks that will be free by then |
| `bound_for_yard`, `fleet_yard_miles` | Trucks that will be free at a yard; mean miles from one |

The rows hold the loads that this truck can reach in time, in no set order, then zeros.

| Row | Meaning |
| --- | --- |
| `present` | 1 |
| `empty_miles`, `wait` | The drive to the pickup, and the minutes before the truck leaves |
| `slack` | Minutes from the pickup to the end of the window, or to the last that fits the shift |
| `duration` | Handling and loaded driving |
| `from_yard`, `to_yard` | 1 if the origin, or the destination, is a yard |
| `origin_yard_miles`, `destination_yard_miles` | From each end to the nearest yard |
| `rival_miles` | Empty miles of the nearest other truck that can be there in time |
| `follow_on_miles` | From its destination to the nearest load that could come next |
| `feeder_miles` | To its origin from the nearest load that could come before |
| `follow_on_wait`, `follow_on_slack` | Those of the follow-on load, after taking this one now |
| `follow_on_rival_miles`, `follow_on_feeder_miles` | Those of the follow-on load |

One load can follow another if some pickup of the first, from now on, leaves time to reach
the second, and the latest pickup would leave a wait of 30 minutes at most. Where there is no
such truck or load within 60 miles, the features show 60 miles and no minutes. A truck is not free
before its shift, and counts for nothing after it. Homes and prices are not shown.
"""

from typing import Any

import numpy as np

from truckload_gym.compiling import inlined, kernel
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.tolerance import TOLERANCE
from truckload_gym.envs.dispatch.neighbours import (
    FAR,
    ROW,
    NeighbourCache,
    blank_caches,
    cache_of,
    clear_cache,
    entry_deadline,
    record_choice,
    scaled,
    update_cache,
)
from truckload_gym.envs.dispatch.rules import chosen_load
from truckload_gym.envs.layout import (
    BOUND,
    PER_MILE,
    PER_MINUTE,
    Layout,
    clip_and_pad,
    features,
    layout_of,
    time_of_day,
)
from truckload_gym.envs.parts import BEGIN, SKIP, Observation
from truckload_gym.simulator.records import NONE, OFF_DUTY, BatchState, Sim, World, day_of
from truckload_gym.simulator.routes import is_free
from truckload_gym.simulator.travel import miles_to, yard_miles

CONTEXT = features(
    """time yard_miles open_outbound open_inbound outbound_miles inbound_miles
    due_in_1h due_in_2h due_in_4h not_yet_open
    free_trucks free_at_yard free_in_30min free_in_1h bound_for_yard fleet_yard_miles"""
)
_CONTEXT_SIZE, _ROW_SIZE = CONTEXT.itemsize // 4, ROW.itemsize // 4


def _layout(scenario: Scenario, rows: int) -> Layout:
    return layout_of(CONTEXT, loads=(rows, ROW))


@kernel
def observe(
    world: World,
    state: BatchState,
    caches: NeighbourCache,
    shown: np.ndarray,
    actions: np.ndarray,
    observations: np.ndarray,
    masks: np.ndarray,
) -> None:
    for row in range(len(actions)):
        sim, action = day_of(world, state, row), actions[row]
        cache = cache_of(caches, row)
        if action == SKIP:
            continue
        if action >= BEGIN and not sim.clock.over:
            if action == BEGIN:
                clear_cache(sim, cache)
            else:
                record_choice(sim, cache, chosen_load(shown[row], masks[row], action))
            update_cache(sim, cache)
        _describe(sim, cache, shown[row], observations[row], masks[row])


OBSERVATION = Observation(observe, _layout, blank_caches)


@inlined
def _describe(
    sim: Sim, cache: NeighbourCache, shown: np.ndarray, observation: np.ndarray, mask: np.ndarray
) -> None:
    head, table = observation[:_CONTEXT_SIZE], observation[_CONTEXT_SIZE:]
    clip_and_pad(head, 0)
    context, count, entries = head.view(CONTEXT)[0], 0, cache.entries[: cache.header.n_entries]
    context.time = time_of_day(sim.clock.now)
    if not sim.clock.over:
        count = _fill_rows(sim, entries, shown, table.view(ROW))
        _describe_loads(sim, entries, context)
        _describe_fleet(sim, cache.route_ends, context)
    shown[count] = NONE
    clip_and_pad(head, _CONTEXT_SIZE)
    clip_and_pad(table[count * _ROW_SIZE :], 0)
    for action in range(len(mask)):
        mask[action] = action < count
    mask[len(mask) - 1] = True


@inlined
def _fill_rows(sim: Sim, entries: np.ndarray, shown: np.ndarray, rows: np.ndarray) -> int:
    """Show the loads that the truck can reach in time, and return how many there are."""
    world, now = sim.world, sim.clock.now
    truck, minutes_per_mile = sim.trucks[sim.clock.asked], world.rules[0].minutes_per_mile
    halves = entries.view(ROW)  # An entry starts with its row, and is as long as two.
    count = 0
    for index in range(len(entries)):
        entry = entries[index]
        miles = miles_to(world, truck.place, entry.origin)
        arrival = now + miles * minutes_per_mile
        pickup, latest = max(arrival, entry.earliest), entry_deadline(sim, truck, entry)
        if pickup > latest + TOLERANCE:
            continue
        slot = np.uint64(count) if count < len(rows) else _row_to_give_up(sim, shown, entry.latest)
        if slot < np.uint64(len(rows)):
            rows[slot], shown[slot] = halves[2 * index], entry.load
            row = rows[slot]
            row.empty_miles = scaled(miles * PER_MILE)
            row.wait = scaled((pickup - arrival) * PER_MINUTE)
            row.slack = scaled((latest - pickup) * PER_MINUTE)
            _describe_follow_on(entries, entry, pickup, minutes_per_mile, row)
            count = min(count + 1, len(rows))
    return count


@inlined
def _row_to_give_up(sim: Sim, shown: np.ndarray, latest: float) -> int:
    """The row whose load closes last, if that is after `latest`; otherwise one past the end."""
    worst = len(shown) - 1
    for row in range(len(shown) - 1):
        if sim.loads[shown[row]].latest > latest:
            worst, latest = row, sim.loads[shown[row]].latest
    return np.uint64(worst)  # type: ignore[return-value]


@inlined
def _describe_follow_on(
    entries: np.ndarray, entry: Any, pickup: float, minutes_per_mile: float, row: Any
) -> None:
    if entry.follow_on == NONE:
        row.follow_on_wait = row.follow_on_slack = 0
        row.follow_on_rival_miles = row.follow_on_feeder_miles = FAR
        return
    other = entries[np.uint32(entry.follow_on)]
    arrival = pickup + entry.minutes + entry.follow_on_miles * (minutes_per_mile / PER_MILE)
    row.follow_on_wait = scaled(max(0.0, other.earliest - arrival) * PER_MINUTE)
    row.follow_on_slack = scaled(max(-BOUND, (other.latest - arrival) * PER_MINUTE))
    row.follow_on_rival_miles, row.follow_on_feeder_miles = other.rival_miles, other.feeder_miles


@inlined
def _describe_loads(sim: Sim, entries: np.ndarray, context: Any) -> None:
    now, count = sim.clock.now, len(entries)
    outbound = outbound_miles = inbound_miles = np.float32(0)
    due_in_1h = due_in_2h = due_in_4h = not_yet_open = 0
    for index in range(count):
        entry = entries[index]
        outbound += entry.from_yard
        outbound_miles += entry.destination_yard_miles
        inbound_miles += entry.origin_yard_miles
        not_yet_open += entry.earliest > now + 60
        due_in_1h += entry.latest <= now + 60
        due_in_2h += entry.latest <= now + 120
        due_in_4h += entry.latest <= now + 240
    share = 1 / len(sim.trucks)
    context.open_outbound, context.open_inbound = outbound * share, (count - outbound) * share
    context.outbound_miles, context.inbound_miles = outbound_miles * share, inbound_miles * share
    context.due_in_1h, context.due_in_2h = due_in_1h * share, due_in_2h * share
    context.due_in_4h, context.not_yet_open = due_in_4h * share, not_yet_open * share


@inlined
def _describe_fleet(sim: Sim, route_ends: np.ndarray, context: Any) -> None:
    free = free_at_yard = in_30min = in_1h = bound_for_yard = 0
    total_miles, now = 0.0, sim.clock.now
    for index in range(len(sim.trucks)):
        truck, route_end = sim.trucks[index], route_ends[index]
        if truck.status == OFF_DUTY:
            continue
        miles = yard_miles(sim.world, route_end.end_place)
        available = is_free(truck) & (truck.free_at <= now)
        free += available
        free_at_yard += available & (miles == 0)
        in_30min += route_end.end_at <= now + 30
        in_1h += route_end.end_at <= now + 60
        bound_for_yard += miles == 0
        total_miles += miles
    share = 1 / len(sim.trucks)
    context.yard_miles = yard_miles(sim.world, sim.trucks[sim.clock.asked].place) * PER_MILE
    context.free_trucks, context.free_at_yard = free * share, free_at_yard * share
    context.free_in_30min, context.free_in_1h = in_30min * share, in_1h * share
    context.bound_for_yard = bound_for_yard * share
    context.fleet_yard_miles = total_miles * PER_MILE * share
