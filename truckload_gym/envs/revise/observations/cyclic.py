"""The `cyclic` observation of `Revise-v0`: edits of up to five trucks, and a choice over spare time.

It has the features of default.py and these measures, in miles:

| Measure | Meaning |
| --- | --- |
| `regret_30`, `regret_100`, `regret_300`, `end_regret` | As in matching.py |
| `capacity` | The part of the score that keeps time free for later requests: its prices on `put_off`, `wait`, `ends_squared`, `tight_45`, `tight_135` and `tight_route` |

`rows` is 16 by default. For "change anything?", half are screened as by default. The others are the
changes that most lower the score less four fifths of `capacity`, so their own `score` may be above
zero. They include cyclic exchanges, in which three to five trucks each give up a run of up to two
loads, or a tail, and take the next one's. All stand in the order of `score`.
"""  # noqa: E501

from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.layout import Layout, layout_of
from truckload_gym.envs.parts import Observation
from truckload_gym.envs.revise.features import CYCLIC_CONTEXT, CYCLIC_ROW
from truckload_gym.envs.revise.observations.matching import observe


def _layout(scenario: Scenario, rows: int) -> Layout:
    return layout_of(CYCLIC_CONTEXT, edits=(rows, CYCLIC_ROW))


OBSERVATION = Observation(observe, _layout, rows=16)
