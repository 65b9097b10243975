"""The event log of a finished day, and the measures taken from it. docs/formats.md has the keys."""

import math
from typing import Any

import numpy as np

from truckload_gym.days.tolerance import BOUND_TOLERANCE
from truckload_gym.simulator import records
from truckload_gym.simulator.simulator import Simulator, release_order

Event = dict[str, Any]


def event_log(simulator: Simulator) -> list[Event]:
    """Each truck's `empty`, `load` and `home` events in order, then what became of requests.

    Those are `accepted` and `moved`, on a day with commitments, and `unserved`.
    Loads are numbered as in the day file. Of a day under way, the log holds what has begun.
    """
    index = release_order(simulator.day).tolist()
    loads = simulator.state.loads[0, : simulator.clock["n_known"]]
    legs = simulator.state.legs[0, : simulator.clock["n_legs"]]
    last_leg = {load: number for number, load in enumerate(legs["load"].tolist())}
    events: list[Event] = []
    for number in np.argsort(legs["truck"], kind="stable").tolist():
        truck, load, start, end, left_at, ended_at, diverted_at, miles = legs[number].tolist()
        drive = {"from": start, "to": end, "start": left_at, "end": ended_at, "miles": miles}
        if load == records.NONE:
            events.append({"kind": "home", "truck": truck} | drive)
            continue
        common = {"truck": truck, "load": index[load]}
        if not math.isnan(diverted_at):
            drive["diverted"] = diverted_at
        events.append({"kind": "empty"} | common | drive)
        record = loads[load]
        if record["status"] == records.PICKED_UP and last_leg[load] == number:
            times = record[["pickup_at", "handled_at", "ended_at"]].tolist()
            carried = dict(zip(("start", "handled", "end"), times, strict=True))
            events.append({"kind": "load"} | common | carried)
    for at, load, truck, before in simulator.promises():
        kind = {"kind": "accepted"} if before == records.NONE else {"kind": "moved", "from": before}
        events.append(kind | {"load": index[load], "truck": truck, "at": at})
    causes = {records.CONTRACTED_OUT: "contracted-out", records.EXPIRED: "expired"}
    for load, (status, at) in enumerate(loads[["status", "ended_at"]].tolist()):
        if status in causes:
            events.append(
                {"kind": "unserved", "load": index[load], "at": at, "why": causes[status]}
            )
    return events


def measures(simulator: Simulator, log: list[Event]) -> dict[str, Any]:
    """Every figure of a finished day. Times are means over all trucks, but overtime is a total."""
    scenario, clock = simulator.scenario, simulator.clock
    trucks = len(scenario.trucks)
    starts, ends = np.full(trucks, np.inf), scenario.shift_starts.copy()
    work_ends = ends.copy()
    routes: list[list[dict[str, Any]]] = [[] for _ in range(trucks)]
    busy = 0.0
    for event in log:
        if event["kind"] in ("empty", "load", "home"):
            truck = event["truck"]
            starts[truck], ends[truck] = min(starts[truck], event["start"]), event["end"]
            busy += event["end"] - event["start"]
        if event["kind"] in ("empty", "load"):
            work_ends[event["truck"]] = event["end"]
        if event["kind"] == "load":
            routes[event["truck"]].append({"load": event["load"], "pickup": event["start"]})
    late = ends - scenario.shift_ends
    on_duty = float(np.maximum(ends - starts, 0).sum())
    loads = simulator.state.loads[0, : clock["n_loads"]]
    served = loads[loads["status"] == records.PICKED_UP]
    return simulator.totals() | {
        "loaded_miles": float(scenario.region.miles[served["origin"], served["destination"]].sum()),
        "share_served": len(served) / len(loads) if len(loads) else 1.0,
        "system_minutes": on_duty / trucks,
        "idle_minutes": max(0.0, on_duty - busy) / trucks,
        "overtime_minutes": float(late[late > BOUND_TOLERANCE].sum()),
        "broken": int(clock["broken"]),
        "moves": int(clock["moves"]),
        "diversions": int(clock["diversions"]),
        "end_shift_minutes": float(
            abs(work_ends - simulator.state.trucks["planned_end"][0]).mean()
        ),
        "routes": routes,
    }
