"""The rules and the observation of `Dispatch-v0`. dispatch.py is their manual."""

from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner, kernel
from truckload_gym.envs.dispatch_board import FAR, ROW, board_of, refresh_board, remove_card, scaled
from truckload_gym.envs.layout import (
    BOUND,
    PER_MILE,
    PER_MINUTE,
    clip_and_pad,
    features,
    time_of_day,
)
from truckload_gym.envs.stepping import BEGIN, SKIP
from truckload_gym.simulator.events import DAY_OVER, TRUCK_FREE, advance, take_reward
from truckload_gym.simulator.records import GRACE, NONE, Books, Sim, World, day_of
from truckload_gym.simulator.routes import (
    append_load,
    follow_route,
    in_time,
    is_free,
    locate,
    pickup_time,
    route_end,
)
from truckload_gym.simulator.travel import miles_to, yard_miles

WAIT_MINUTES = 15.0

CONTEXT = features(
    """time yard_miles open_outbound open_inbound outbound_miles inbound_miles
    due_in_1h due_in_2h due_in_4h not_yet_open
    free_trucks free_at_yard free_in_30min free_in_1h bound_for_yard fleet_yard_miles"""
)
_CONTEXT_SIZE, _ROW_SIZE = CONTEXT.itemsize // 4, ROW.itemsize // 4


@kernel
def step(
    world: World,
    books: Books,
    actions: np.ndarray,
    observations: np.ndarray,
    masks: np.ndarray,
    rewards: np.ndarray,
    ends: np.ndarray,
) -> None:
    for row in range(len(actions)):
        sim, action = day_of(world, books, row), actions[row]
        if action == SKIP:
            continue
        if action >= BEGIN and not sim.clock.over:
            if action == BEGIN:
                _update_outlooks(sim)
            else:
                _act(sim, action)
            _run_to_free_truck(sim)
        rewards[row] = take_reward(sim) if action >= 0 else 0.0
        ends[row] = sim.clock.over and action >= 0
        _observe(sim, observations[row], masks[row])


@inlined
def _act(sim: Sim, action: int) -> None:
    clock, truck = sim.clock, sim.trucks[sim.clock.asked]
    if action < clock.n_shown:
        append_load(sim, clock.asked, as_int(NONE), as_int(board_of(sim)[sim.shown[action]].load))
        follow_route(sim, truck)
        remove_card(sim, as_int(sim.shown[action]))
        truck.end_place, truck.end_at = sim.loads[truck.first].destination, route_end(sim, truck)
    else:
        clock.mistakes += action < len(sim.shown)
        truck.event_at = clock.now + WAIT_MINUTES


@inner
def _update_outlooks(sim: Sim) -> None:
    for index in range(len(sim.trucks)):
        truck = sim.trucks[index]
        locate(sim, truck)
        place = truck.free_place if truck.first == NONE else sim.loads[truck.first].destination
        truck.end_place, truck.end_at = place, route_end(sim, truck)


@inlined
def _run_to_free_truck(sim: Sim) -> None:
    while True:
        reason = advance(sim)
        if reason == DAY_OVER:
            return
        if reason != TRUCK_FREE:
            for index in range(len(sim.trucks)):
                if is_free(sim.trucks[index]):
                    sim.trucks[index].event_at = sim.clock.now
        elif _has_a_choice(sim, sim.trucks[sim.clock.asked]):
            if sim.clock.has_delays:
                _update_outlooks(sim)
            refresh_board(sim)
            return


@inlined
def _has_a_choice(sim: Sim, truck: Any) -> bool:
    for slot in range(sim.clock.n_open - 1, -1, -1):
        load = sim.loads[sim.queue[slot]]
        miles = miles_to(sim.world, truck.place, load.origin)
        if load.truck == NONE and in_time(pickup_time(sim, sim.clock.now, miles, load), load):
            return True
    return False


@inlined
def _observe(sim: Sim, observation: np.ndarray, mask: np.ndarray) -> None:
    head, table = observation[:_CONTEXT_SIZE], observation[_CONTEXT_SIZE:]
    clip_and_pad(head, 0)
    context, shown = head.view(CONTEXT)[0], 0
    context.time = time_of_day(sim.clock.now)
    if not sim.clock.over:
        shown = _fill_rows(sim, table.view(ROW))
        _describe_loads(sim, context)
        _describe_fleet(sim, context)
    sim.clock.n_shown = shown
    clip_and_pad(head, _CONTEXT_SIZE)
    clip_and_pad(table[shown * _ROW_SIZE :], 0)
    for action in range(len(mask)):
        mask[action] = action < shown
    mask[len(mask) - 1] = True


@inlined
def _fill_rows(sim: Sim, rows: np.ndarray) -> int:
    """Show the loads that the truck can reach in time, and return how many there are."""
    world, board, now = sim.world, board_of(sim)[: sim.clock.n_cards], sim.clock.now
    place, minutes_per_mile = sim.trucks[sim.clock.asked].place, world.rules[0].minutes_per_mile
    cards = board.view(ROW)  # A card starts with its row, and is as long as two.
    count = 0
    for index in range(len(board)):
        card = board[index]
        miles = miles_to(world, place, card.origin)
        arrival = now + miles * minutes_per_mile
        if arrival > card.latest + GRACE / 2:
            continue
        slot = np.uint64(count) if count < len(rows) else _row_to_give_up(sim, card.latest)
        if slot < np.uint64(len(rows)):
            pickup = max(arrival, card.earliest)
            rows[slot], sim.shown[slot] = cards[2 * index], index
            row = rows[slot]
            row.empty_miles = scaled(miles * PER_MILE)
            row.wait = scaled((pickup - arrival) * PER_MINUTE)
            row.slack = scaled((card.latest - pickup) * PER_MINUTE)
            _describe_follow_on(board, card, pickup, minutes_per_mile, row)
            count = min(count + 1, len(rows))
    return count


@inlined
def _row_to_give_up(sim: Sim, latest: float) -> int:
    """The row whose load closes last, if that is after `latest`; otherwise one past the end."""
    board, worst = board_of(sim), len(sim.shown)
    for row in range(len(sim.shown)):
        if board[sim.shown[row]].latest > latest:
            worst, latest = row, board[sim.shown[row]].latest
    return np.uint64(worst)  # type: ignore[return-value]


@inlined
def _describe_follow_on(
    board: np.ndarray, card: Any, pickup: float, minutes_per_mile: float, row: Any
) -> None:
    if card.follow_on == NONE:
        row.follow_on_wait = row.follow_on_slack = 0
        row.follow_on_rival_miles = row.follow_on_feeder_miles = FAR
        return
    other = board[np.uint32(card.follow_on)]
    arrival = pickup + card.minutes + card.follow_on_miles * (minutes_per_mile / PER_MILE)
    row.follow_on_wait = scaled(max(0.0, other.earliest - arrival) * PER_MINUTE)
    row.follow_on_slack = scaled(max(-BOUND, (other.latest - arrival) * PER_MINUTE))
    row.follow_on_rival_miles, row.follow_on_feeder_miles = other.rival_miles, other.feeder_miles


@inlined
def _describe_loads(sim: Sim, context: Any) -> None:
    board, now, count = board_of(sim), sim.clock.now, sim.clock.n_cards
    outbound = outbound_miles = inbound_miles = np.float32(0)
    due_in_1h = due_in_2h = due_in_4h = not_yet_open = 0
    for index in range(count):
        card = board[index]
        outbound += card.from_yard
        outbound_miles += card.destination_yard_miles
        inbound_miles += card.origin_yard_miles
        not_yet_open += card.earliest > now + 60
        due_in_1h += card.latest <= now + 60
        due_in_2h += card.latest <= now + 120
        due_in_4h += card.latest <= now + 240
    share = 1 / len(sim.trucks)
    context.open_outbound, context.open_inbound = outbound * share, (count - outbound) * share
    context.outbound_miles, context.inbound_miles = outbound_miles * share, inbound_miles * share
    context.due_in_1h, context.due_in_2h = due_in_1h * share, due_in_2h * share
    context.due_in_4h, context.not_yet_open = due_in_4h * share, not_yet_open * share


@inlined
def _describe_fleet(sim: Sim, context: Any) -> None:
    free = free_at_yard = in_30min = in_1h = bound_for_yard = 0
    total_miles, now = 0.0, sim.clock.now
    for index in range(len(sim.trucks)):
        truck = sim.trucks[index]
        miles = yard_miles(sim.world, truck.end_place)
        free += is_free(truck)
        free_at_yard += is_free(truck) & (miles == 0)
        in_30min += truck.end_at <= now + 30
        in_1h += truck.end_at <= now + 60
        bound_for_yard += miles == 0
        total_miles += miles
    share = 1 / len(sim.trucks)
    context.yard_miles = yard_miles(sim.world, sim.trucks[sim.clock.asked].place) * PER_MILE
    context.free_trucks, context.free_at_yard = free * share, free_at_yard * share
    context.free_in_30min, context.free_in_1h = in_30min * share, in_1h * share
    context.bound_for_yard = bound_for_yard * share
    context.fleet_yard_miles = total_miles * PER_MILE * share
