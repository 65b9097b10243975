"""`rolling` with its search steered by weighted basis functions: as a policy, and as an environment."""

from typing import Any, SupportsFloat

import gymnasium
import numpy as np

from truckload_baselines.policies.rolling import Rolling
from truckload_baselines.steering.basis_functions import (
    BASIS_FUNCTIONS,
    CONTEXT,
    context,
    loads_to_come,
    steering_of,
)
from truckload_gym import Decision, InputError, Plan, Situation
from truckload_gym.envs.plan import PlanEnv


class SteeredPolicy(Rolling):
    """Plays a model that was trained in `SteerSearch`: anything with SB3's `predict`."""

    def __init__(self, model: Any = None, *, iterations: int = 3000) -> None:
        super().__init__(iterations=iterations)
        self.model = getattr(model, "policy", model)

    def act(self, decision: Decision) -> Plan:
        return self.steer(decision.situation, self.weigh(context(decision.situation)))

    def weigh(self, observation: np.ndarray) -> np.ndarray:
        return self.model.predict(observation, deterministic=True)[0]

    def steer(self, situation: Situation, weights: np.ndarray) -> Plan:
        weights = np.asarray(weights, dtype=np.float64)
        if weights.shape != (len(BASIS_FUNCTIONS),) or not np.isfinite(weights).all():
            raise InputError(f"an action is {len(BASIS_FUNCTIONS)} finite weights; see levers")
        if not (weights.any() and len(situation.open_loads) and loads_to_come(situation)):
            return self.plan(situation)
        return self.plan_ahead(situation, steering_of(situation, weights.clip(-1, 1)))


class SteerSearch(gymnasium.Wrapper):
    """Turns `Plan-v0` into a small continuous task: steer the search that makes each plan.

    ## Action: float32 `Box(-1, 1)`, one weight for each name in `levers`

    The weights adjust the arc and load costs that a search of `iterations` sees. All zeros plays
    exactly as `rolling`. Any other action also asks for a new decision within 15 minutes. Once no
    more loads can arrive, the true costs are right, and the action is ignored.

    ## Observation: float32 `Box(-5, 5)`, one feature for each name in `features`

    The time and its square; the loads expected yet; the open work, and that due in 150 minutes;
    and outbound less inbound loads. All are per truck and roughly centred. Rewards are those of
    `Plan-v0`. docs/training.md describes these basis functions.
    """

    levers, features = BASIS_FUNCTIONS, CONTEXT

    def __init__(self, env: gymnasium.Env, iterations: int = 200) -> None:
        if not isinstance(env.unwrapped, PlanEnv):
            raise InputError("SteerSearch wraps truckload/Plan-v0; make that environment")
        super().__init__(env)
        self._planning, self._policy = env.unwrapped, SteeredPolicy(iterations=iterations)
        self.action_space = gymnasium.spaces.Box(-1, 1, (len(BASIS_FUNCTIONS),), np.float32)
        self.observation_space = gymnasium.spaces.Box(-5, 5, (len(CONTEXT),), np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        self.env.reset(seed=seed, options=options)
        return context(self._planning.situation()), {}

    def step(
        self, action: np.ndarray
    ) -> tuple[np.ndarray, SupportsFloat, bool, bool, dict[str, Any]]:
        plan = self._policy.steer(self._planning.situation(), action)
        _, reward, terminated, truncated, info = self.env.step(plan)
        del info["action_mask"]
        return context(self._planning.situation()), reward, terminated, truncated, info
