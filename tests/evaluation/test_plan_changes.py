import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import truckload_gym as tg
from truckload_gym import limits
from truckload_gym.evaluation.results.plan_changes import as_changes, from_changes


@st.composite
def plans(draw):
    """Mostly sound plans for three trucks; some repeat a load, or name one that cannot be."""
    loads = draw(st.lists(st.integers(-1, 9), unique=draw(st.integers(0, 9)) > 0, max_size=10))
    first, second = sorted(draw(st.tuples(*[st.integers(0, len(loads))] * 2)))
    routes = [loads[:first], loads[first:second], loads[second:]]
    return [routes, draw(st.lists(st.integers(0, 9), max_size=1)), draw(st.none() | st.just(7.5))]


@given(st.lists(plans(), max_size=8) | st.lists(plans() | st.integers(0, 9), max_size=8))
def test_any_actions_come_back_from_their_changes(actions):
    assert from_changes(json.loads(json.dumps(as_changes(actions)))) == actions


def test_a_change_is_written_as_the_manual_says():
    before, after = [[1, 2, 3], [4, 5, 6]], [[2, 5, 6], [4, 8, 3]]
    # Load 1 is gone, 8 is added, and the tails are swapped. The ids rank as 8, 6, 5, 4, 3, 2.
    assert as_changes([[before, [], None], [after, [7], 9.0], [after, [], None]]) == [
        [before, [], None],
        [[0], [2], [[2], [0, 4]], [7], 9.0],
        [[], [], [], [], None],
    ]


@given(st.lists(st.recursive(st.integers(-2, 5) | st.none(), st.lists), min_size=5, max_size=5))
def test_a_damaged_change_gives_a_plan_or_a_value_error(change):
    try:
        [_, (routes, _, _)] = from_changes([[[[0, 1], [2]], [], None], change])
    except ValueError:
        return
    assert len(routes) == 2


def test_short_changes_cannot_unfold_into_more_than_memory_holds(monkeypatch):
    monkeypatch.setattr(limits, "PLANNED_STOPS", 1000)
    with pytest.raises(tg.InputError, match="over the limit"):
        from_changes([[[list(range(100))], [], None], *[[[], [], [], [], None]] * 10])
