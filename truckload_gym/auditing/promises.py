"""Commitments: that each request was answered at once, and each move and loss is on the record."""

import math
from collections.abc import Sequence

from truckload_gym.auditing.findings import TOLERANCE, Event, close, require
from truckload_gym.days.day import Day

PROMISES = "accepted", "moved"


def count_promises(day: Day, log: Sequence[Event]) -> tuple[int, int]:
    """The moves and the broken promises, of a log in which each load has one fate."""
    stories: list[list[Event]] = [[] for _ in day.loads]
    for event in log:
        if event["kind"] != "home":
            stories[event["load"]].append(event)
    moves = broken = 0
    for load, story in enumerate(stories):
        known_at = max(day.loads["release"][load], day.scenario.opens)
        promises = [event for event in story if event["kind"] in PROMISES]
        fate = next(event for event in story if event["kind"] in ("load", "unserved"))
        if promises:
            _check_promises(f"load {load}", promises, known_at, fate)
            moves += len(promises) - 1
            broken += fate["kind"] == "unserved"
        else:
            refused = fate["kind"] == "unserved" and close(fate["at"], known_at)
            require(refused, f"load {load} is neither accepted nor contracted out at once")
        for drive in story:
            if drive["kind"] == "empty":
                complaint = f"truck {drive['truck']} drives to load {load} without having it"
                require(_is_held_throughout(promises, drive), complaint)
    return moves, broken


def _check_promises(name: str, promises: list[Event], known_at: float, fate: Event) -> None:
    before, *moves = promises
    at_once = before["kind"] == "accepted" and close(before["at"], known_at)
    require(at_once, f"{name} is not accepted when it becomes known")
    for move in moves:
        require(move["kind"] == "moved", f"{name} is accepted twice")
        require(move["from"] == before["truck"], f"{name} is moved from a truck that lacks it")
        require(move["truck"] != before["truck"], f"{name} is moved to the truck that has it")
        require(move["at"] >= before["at"], f"{name} is moved before it was placed")
        before = move
    served = fate["kind"] == "load"
    closed_at = fate["start"] if served else fate["at"]
    require(before["at"] <= closed_at + TOLERANCE, f"{name} is placed when it is not open")
    require(not served or fate["truck"] == before["truck"], f"{name} changes trucks with no move")


def _is_held_throughout(promises: list[Event], drive: Event) -> bool:
    ends = [promise["at"] for promise in promises[1:]] + [math.inf]
    return any(
        promise["truck"] == drive["truck"]
        and promise["at"] <= drive["start"] + TOLERANCE
        and end >= drive.get("diverted", drive["end"]) - TOLERANCE
        for promise, end in zip(promises, ends, strict=False)
    )
