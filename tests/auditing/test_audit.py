import copy

import pytest

import truckload_gym as tg
from truckload_gym.evaluation.playing.episodes import play_day
from truckload_gym.evaluation.playing.replaying import replay_day


@pytest.fixture(scope="module", params=["paper", "delays"])
def played(request):
    for seed in range(1000, 1010):
        day = tg.generate_day(request.param, seed)
        env = replay_day(tg.PLAN, day, play_day(tg.load_policy("rolling,iterations=50"), day))
        if any("diverted" in event and event["miles"] > 5 for event in env.event_log()):
            return day, env.event_log(), env.measures()
    pytest.fail("no day has a diversion to doctor")


def find(log, kind, having="kind"):
    """The longest such drive, or else the first such event. One link can hide a false diversion."""
    return max(
        (e for e in log if e["kind"] == kind and having in e), key=lambda e: e.get("miles", 0)
    )


def shift(event, amount, *keys):
    event.update({key: event[key] + amount for key in keys})


DOCTORINGS = {
    "fewer miles": lambda log: shift(find(log, "empty"), -0.01, "miles"),
    "a quicker drive": lambda log: shift(find(log, "empty"), -0.01, "end"),
    "a skipped drive": lambda log: log.remove(find(log, "empty")),
    "a hidden diversion": lambda log: log.remove(find(log, "empty", "diverted")),
    "a turn in mid-link": lambda log: (e := find(log, "empty", "diverted")).update(
        end=e["diverted"]
    ),
    "a diversion dated back": lambda log: (e := find(log, "empty", "diverted")).update(
        diverted=e["start"]
    ),
    "an early start": lambda log: shift(find(log, "empty"), -600, "start", "end"),
    "a late pickup": lambda log: shift(find(log, "load"), 600, "start", "handled", "end"),
    "shorter handling": lambda log: shift(find(log, "load"), -1, "handled", "end"),
    "a quicker delivery": lambda log: shift(find(log, "load"), -1, "end"),
    "another truck": lambda log: shift(find(log, "load"), 1, "truck"),
    "a lost load": lambda log: log.remove([e for e in log if e["kind"] == "load"][-1]),
    "a load twice": lambda log: log.append(find(log, "load")),
    "a load that is not there": lambda log: find(log, "load").update(load=-1),
    "a time that is no number": lambda log: find(log, "load").update(end=float("nan")),
    "a missing key": lambda log: find(log, "load").pop("end"),
}


@pytest.mark.parametrize("doctoring", DOCTORINGS)
def test_a_doctored_log_is_rejected(played, doctoring):
    day, log, figures = played
    assert tg.audit(day, log)["cost"] == pytest.approx(figures["cost"])
    log = copy.deepcopy(log)
    DOCTORINGS[doctoring](log)
    with pytest.raises(tg.AuditError):
        tg.audit(day, log)


@pytest.mark.parametrize(
    "name", ["cost", "empty_miles", "loaded_miles", "served", "system_minutes", "idle_minutes"]
)
def test_a_false_figure_is_rejected(played, name):
    day, log, figures = played
    with pytest.raises(tg.AuditError, match=name):
        tg.audit(day, log, figures | {name: figures[name] - 0.001})
