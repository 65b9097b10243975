"""Wrappers with which an exported episode replays exactly. Data sets name them in their specs."""

import math
from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.utils import RecordConstructorArgs

from truckload_gym.days.problem import Routes
from truckload_gym.envs.plan_action import Plan


class ExactWakeUps(gymnasium.ActionWrapper, RecordConstructorArgs):
    """`Plan-v0` with actions `{"plan": its array, "wake_at": [minutes from midnight]}`.

    That time replaces the array's, which is in whole minutes and 240 at most. Infinity sets none.
    """

    def __init__(self, env: gymnasium.Env) -> None:
        RecordConstructorArgs.__init__(self)
        gymnasium.ActionWrapper.__init__(self, env)
        time = spaces.Box(0, math.inf, (1,), np.float64)
        self.action_space = spaces.Dict({"plan": env.action_space, "wake_at": time})

    def action(self, action: Any) -> Plan:
        plan = self.env.get_wrapper_attr("to_plan")(action["plan"])
        return replace(plan, wake_at=float(action["wake_at"][0]))


class StoredOpenings(gymnasium.Wrapper, RecordConstructorArgs):
    """`Assign-v0`, where each `day_seed` in `openings` starts with the routes that a planner gave.

    The keys are text, as JSON's are. Any other day starts with no routes.
    """

    def __init__(self, env: gymnasium.Env, openings: dict[str, Routes]) -> None:
        RecordConstructorArgs.__init__(self, openings=openings)
        gymnasium.Wrapper.__init__(self, env)
        self._openings = openings

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        routes = self._openings.get(str((options or {}).get("day_seed")))
        single: Any = self.unwrapped
        single._opening_planner = None if routes is None else lambda problem: routes
        return self.env.reset(seed=seed, options=options)
