"""What the environments share: choosing the day, forks, the log and drawing."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import gymnasium
import numpy as np

from truckload_gym.days.day import Day
from truckload_gym.days.families import ScenarioFamily
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import ScenarioLike, generate_day
from truckload_gym.envs.batch_options import pass_on_batch_options
from truckload_gym.envs.layout import Layout
from truckload_gym.envs.reward_parts import REWARD_PARTS, penalties, penalty_rates, split_rewards
from truckload_gym.envs.sources import (
    DaySources,
    Scenarios,
    Source,
    known_loads,
    next_source,
    scenario_of,
    sources_of,
)
from truckload_gym.errors import InputError, suggest
from truckload_gym.fields import Fields
from truckload_gym.simulator.futures import fork_seed
from truckload_gym.simulator.log import Event, event_log, measures
from truckload_gym.simulator.simulator import Simulator
from truckload_gym.simulator.situation import Situation

Step = tuple[np.ndarray, float, bool, bool, dict[str, Any]]
FAMILY_TRUCKS = 20  # In every member, where the spaces depend on the fleet.
_NO_PENALTIES = np.zeros((3, 1))


def default_rows(scenario: Scenario, known: int) -> int:
    """Rows of loads in an observation. It must not depend on how many loads are yet to come."""
    return -(-max(16, known * 5 // 4, 4 * len(scenario.trucks)) // 16) * 16


def check_rows(rows: int) -> int:
    return Fields({"rows": rows}, None).whole("rows", least=1)


def stream_of(generator: np.random.Generator) -> int:
    """The key of a sequence of training days. Raw bits are stable across NumPy versions."""
    return int(generator.bit_generator.random_raw()) >> 1


class TruckloadEnv(gymnasium.Env[np.ndarray, Any]):
    """The base of every environment.

    ## Arguments

    - `scenario`: a standard name, a TOML file or a `Scenario`. The default is `paper`.
      `varied` gives another scenario in each episode: without commitments in `Dispatch-v0`, and
      with 20 trucks where the spaces depend on the fleet.
    - `day`: a `Day` or a day file to play in every episode, in place of a scenario.
      Given a list of scenarios or of days, or a folder of day files, each episode plays one of
      them by chance, and `scenario` is that of the day at hand.
    - `forecast`: a scenario, as `fit` writes, whose demand the given days take as their future. It
      changes forks, samples and the features that look ahead, and never the day itself.
    - `strict`: raise `MistakeError` at a mistaken action, in place of counting it.
    - `render_mode`: `rgb_array`, `human` or `ansi`.
    - `reward_parts`: give each reward by its parts in `info`.

    ## Reset

    `reset(seed=…)` starts a sequence of training days, none of which is in `test` or
    `validation`. `reset(options={"day_seed": 7})` plays that day.

    ## Reward and episode end

    A step's reward is minus the change in booked cost: empty miles driven or planned, those home
    included; the price of each load given up; and what moves and broken promises cost. Rewards
    sum to minus the day's cost. The episode terminates when every load is delivered or given up,
    and is never truncated. Its last `info` holds `cost`, `empty_miles`, `served`, `unserved` and
    `mistakes`.

    With `reward_parts`, every `info` holds those five as they stand so far, and the parts that sum
    to the step's reward: `reward_empty_miles`, `reward_unserved`, `reward_moves` and
    `reward_broken`. At a reset the parts are 0.

    ## Masks

    `action_masks()` returns booleans; `info["action_mask"]` is what `action_space.sample` takes.
    One action is always valid.
    """

    metadata = {"render_modes": ["rgb_array", "human", "ansi"], "render_fps": 20}  # noqa: RUF012
    env_id: ClassVar[str]
    plays_commitments: ClassVar[bool] = True

    def __init__(
        self,
        scenario: Scenarios | None,
        day: DaySources | None,
        rows: int | None,
        strict: bool,
        render_mode: str | None,
        batch_options: dict[str, Any],
        reward_parts: bool = False,
        forecast: ScenarioLike | None = None,
    ) -> None:
        pass_on_batch_options(batch_options)
        if render_mode not in (None, *self.metadata["render_modes"]):
            cure = suggest(str(render_mode), self.metadata["render_modes"])
            raise InputError(f"unknown render_mode {render_mode!r}; {cure}")
        named = sources_of(scenario, day, forecast)
        self._rows = (
            max(self._default_rows(each) for _, each in named) if rows is None else check_rows(rows)
        )
        named = [(name, self.playable(source)) for name, source in named]
        self._sources = tuple(source for _, source in named)
        self.scenario = scenario_of(self._sources[0])
        self.layout = self._layout_of(self.scenario)
        for name, source in named:
            if self._layout_of(other := scenario_of(source)) != self.layout:
                raise InputError(
                    f"{name} has {len(other.trucks)} trucks and {named[0][0]} has "
                    f"{len(self.scenario.trucks)}, and here the spaces depend on the fleet; "
                    "keep to one fleet size, or use Dispatch-v0 without the graph"
                )
        self.observation_space = self.layout.space()
        # A model keeps its space, also in a file, and so says what it was trained on.
        vars(self.observation_space)["made_for"] = {"env_id": self.env_id} | self._space_options()
        self.strict, self.render_mode = strict, render_mode
        self._reward_parts = Fields({"reward_parts": reward_parts}, None).flag("reward_parts")
        self._charged = _NO_PENALTIES  # The penalties that rewards have reported so far.
        self._simulator = Simulator(self.scenario)
        self._seeded = self._begun = self._running = False
        self._viewer: Any = None

    def playable(self, source: Source) -> Source:
        """A family is restricted to members that fit this environment's rules and spaces."""
        if not isinstance(source, ScenarioFamily):
            return source
        if not self.plays_commitments:
            source = replace(source, commitments=False)
        one, two = (self._layout_of(replace(source, trucks=fleet).first) for fleet in (1, 2))
        return source if one == two else replace(source, trucks=source.trucks or FAMILY_TRUCKS)

    def _default_rows(self, source: Source) -> int:
        return default_rows(scenario_of(source), known_loads(source))

    def _layout_of(self, scenario: Scenario) -> Layout:
        raise NotImplementedError

    def _space_options(self) -> dict[str, Any]:
        """The arguments that give an environment with the same observations and actions."""
        return {"rows": self._rows}

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        if seed is not None or not self._seeded:
            self._simulator.seed(stream_of(self.np_random))
            self._seeded = True
        day_seed = (
            Fields(options, ["day_seed"], "options").raw("day_seed", None) if options else None
        )
        self._open(self.named_day(day_seed))
        observation, info = self._begin()
        if self._reward_parts:
            info |= dict.fromkeys(REWARD_PARTS, 0.0) | self._simulator.totals()
        if self.render_mode == "human":
            self.render()
        return observation, info

    def named_day(self, day_seed: int | None) -> Day | None:
        """The day that the reset option `day_seed` stands for."""
        if day_seed is None:
            return None
        if isinstance(self._sources[0], Day):
            raise InputError("this environment plays given days, so it takes no day_seed")
        if len(self._sources) > 1:
            raise InputError("this environment plays several scenarios, so it takes no day_seed")
        return generate_day(self._sources[0], day_seed)

    def _open(self, day: Day | None) -> None:
        """Start this day or, given None, the next one of the stream."""
        source = day or next_source(self._sources, self._simulator.clock)
        if scenario_of(source) is not self.scenario:
            self.close()
            self.scenario, before = scenario_of(source), self._simulator
            self._simulator = Simulator(self.scenario)
            self._simulator.seed(before.clock["stream"], before.clock["episode"])
        self._simulator.open(source if isinstance(source, Day) else None)
        self._begun = self._running = True
        self._charged = _NO_PENALTIES

    def _begin(self) -> tuple[np.ndarray, dict[str, Any]]:
        raise NotImplementedError

    def advance(self, action: Any) -> bool:
        """As `step`, for a replay: it may skip the observation. Returns whether the day is over."""
        return self.step(action)[2]

    def _observe(self) -> np.ndarray:
        raise NotImplementedError

    def action_masks(self) -> np.ndarray:
        """Which actions are valid now, as booleans."""
        raise NotImplementedError

    def _require(self, holds: bool) -> None:
        if not holds:
            raise gymnasium.error.ResetNeeded("no day is under way; call reset() first")

    def _finish_step(self, reward: float, over: bool, info: dict[str, Any]) -> None:
        self._running = not over
        if self._reward_parts:
            before, rates = self._charged, np.array(penalty_rates(self.scenario))
            self._charged = penalties(self._simulator.state.clock, rates)
            parts = split_rewards(np.array([reward]), self._charged - before)
            info |= {name: part.item() for name, part in parts.items()}
        if over or self._reward_parts:
            info |= self._simulator.totals()
        if self.render_mode == "human":
            self.render()

    def situation(self) -> Situation:
        """Everything that is known now, exactly."""
        self._require(self._begun)
        return self._simulator.situation()

    def decision(self) -> "Decision":
        """The present decision, as a policy is given it. Useful on a fork."""
        self._require(self._begun)
        return Decision(self._observe(), self.action_masks(), self)

    def fork(self, seed: int) -> Self:
        """A copy at the present decision, whose future is drawn afresh from the scenario.

        The copy depends on the past and on `seed` alone. Of a day file with no `demand` and no
        forecast, it has no more arrivals.
        """
        self._require(self._begun)
        fork = copy.copy(self)
        fork._simulator = self._simulator.fork(seed)
        fork._sources = (self.scenario,)
        fork._viewer = fork.render_mode = fork.spec = None
        fork._np_random = fork._np_random_seed = None
        fork.action_space = copy.copy(self.action_space)
        fork.action_space.seed(fork_seed(seed))
        return fork

    def event_log(self) -> list[Event]:
        """What happened on the finished day, in the form that `audit` takes."""
        if self._running or not self._begun:
            raise InputError("the day is not over; step until it has terminated")
        return event_log(self._simulator)

    def measures(self) -> dict[str, Any]:
        """Every figure of the finished day, and its `routes`. docs/rules.md defines them."""
        return measures(self._simulator, self.event_log())

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        self._require(self._begun)
        if self._viewer is None:
            from truckload_gym.render.viewer import Viewer

            self._viewer = Viewer(self.scenario, self.render_mode, self.metadata["render_fps"])
        return self._viewer.show(self._simulator)

    def close(self) -> None:
        if self._viewer is not None:
            self._viewer.close()
            self._viewer = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_viewer": None}


@dataclass(frozen=True, eq=False)
class Decision:
    """What a policy's `act` is given. It is good until the action is taken.

    `observation` and `mask` are those of the environment, and `layout` names the features.
    """

    observation: np.ndarray
    mask: np.ndarray
    _env: TruckloadEnv

    @property
    def layout(self) -> Layout:
        return self._env.layout

    @cached_property
    def situation(self) -> Situation:
        """Everything that is known now, exactly."""
        return self._env.situation()

    def fork(self, seed: int) -> TruckloadEnv:
        """An environment at this decision, with a freshly drawn future."""
        return self._env.fork(seed)
