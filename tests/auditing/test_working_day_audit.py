"""A sound log of a working day, doctored in each way that would hide a cost or a broken rule."""

from dataclasses import replace

import pytest

import truckload_gym as tg
from sample_days import line_day, load, make
from truckload_gym import Plan
from truckload_gym.days.working_day import Commitments, Shift

SHIFTS = Shift(10, 200, 0), Shift(0, 900, 0)
LOADS = [load(2, 4, 60), load(4, 3), load(0, 1, 400), load(0, 1), load(0, 1, 25, release=25)]
DAY = line_day(
    LOADS, (0, 0), [None, None, 30, 20, None], shifts=SHIFTS, commitments=Commitments(5, 400)
)


@pytest.fixture
def played():
    """Load 3 is refused. At 25, load 1 moves to truck 0, load 2 is dropped and load 4 accepted."""
    env = make(tg.PLAN, day=DAY, strict=True)
    env.reset()
    env.step(Plan([[0], [1, 2]]))
    env.step(Plan([[0, 1], [4]]))
    return env.event_log(), env.measures()


def test_the_audit_recomputes_each_part_of_the_cost(played):
    """Truck 0 drives 20 miles out and 30 home; truck 1 turns after 30, comes back, and has 10 home."""
    figures = tg.audit(DAY, *played)
    assert (figures["empty_miles"], figures["moves"], figures["broken"]) == (50 + 70, 1, 1)
    assert figures["cost"] == 120 + 20 + 30 + 5 + 400


def find(log, kind, **values):
    return next(e for e in log if e["kind"] == kind and values.items() <= e.items())


def later(event, minutes):
    event.update(start=event["start"] + minutes, end=event["end"] + minutes)


def hide_the_move(log):
    log.remove(find(log, "moved"))
    find(log, "accepted", load=1).update(truck=0)


DOCTORINGS = {
    "has 0 drives home": lambda log: log.remove(find(log, "home")),
    "has 2 drives home": lambda log: log.append(find(log, "home")),
    "drove 30.0 miles home": lambda log: find(log, "home").update(miles=29),
    "gets home at": lambda log: find(log, "home").update(end=0),
    "does not drive home from": lambda log: find(log, "home").update(to=1),
    "leaves for home before": lambda log: later(find(log, "home", truck=1), -1),
    "leaves for home after": lambda log: later(find(log, "home"), 1),
    "changes trucks with no move": lambda log: log.remove(find(log, "moved")),
    "truck 1 drives to load 1 without having it": hide_the_move,
    "drives to load 1 without": lambda log: find(log, "moved").update(at=5),
    "placed when it is not open": lambda log: find(log, "moved").update(at=500),
    "moved before it was placed": lambda log: find(log, "moved").update(at=-1),
    "moved from a truck that lacks it": lambda log: find(log, "moved").update({"from": 0}),
    "moved to the truck that has it": lambda log: find(log, "moved").update(truck=1),
    "accepted twice": lambda log: find(log, "moved").update(kind="accepted"),
    "load 2 is neither accepted": lambda log: log.remove(find(log, "accepted", load=2)),
    "load 3 is neither accepted": lambda log: find(log, "unserved", load=3).update(at=25),
    "not accepted when it becomes known": lambda log: find(log, "accepted").update(at=25),
}


@pytest.mark.parametrize("complaint", DOCTORINGS)
def test_a_doctored_log_is_rejected_for_its_fault(played, complaint):
    log, _ = played
    DOCTORINGS[complaint](log)
    with pytest.raises(tg.AuditError, match=complaint):
        tg.audit(DAY, log)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"shifts": (Shift(41, 200, 0), SHIFTS[1])}, "starts before the truck is free"),
        ({"shifts": (Shift(10, 39), SHIFTS[1])}, "starts after the shift"),
        ({"shifts": (Shift(10, 139, 0), SHIFTS[1])}, "load 1: does not fit in the shift"),
        ({"shifts": ()}, "has 1 drives home, and needs 0"),
        ({"commitments": None}, "on a day without commitments"),
    ],
)
def test_a_log_is_rejected_under_terms_that_it_breaks(played, change, complaint):
    with pytest.raises(tg.AuditError, match=complaint):
        tg.audit(replace(DAY, scenario=replace(DAY.scenario, **change)), played[0])


@pytest.mark.parametrize("name", ["cost", "moves", "broken", "overtime_minutes"])
def test_a_false_figure_is_rejected(played, name):
    log, figures = played
    with pytest.raises(tg.AuditError, match=f"{name} is claimed"):
        tg.audit(DAY, log, figures | {name: figures[name] - 1})
