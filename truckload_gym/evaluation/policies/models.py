"""Models with Stable-Baselines3's `predict`, as policies."""

import inspect
from typing import Any

from truckload_gym.envs.base import Decision
from truckload_gym.envs.registration import ENV_IDS
from truckload_gym.errors import InputError


class ModelPolicy:
    """Makes a policy of any model with Stable-Baselines3's `predict`.

    The mask is passed as `action_masks` if `predict` takes that.
    """

    def __init__(self, model: Any, env_id: str, **env_options: Any) -> None:
        # An algorithm also holds its environments and buffers, which need not be copied.
        inner: Any = getattr(model, "policy", None)
        self.model: Any = inner if hasattr(inner, "predict") else model
        self.env_id, self.env_options = env_id, env_options
        parameters = inspect.signature(self.model.predict).parameters
        self._masked = "action_masks" in parameters
        self._options = {"deterministic": True} if "deterministic" in parameters else {}

    def act(self, decision: Decision) -> Any:
        masks = {"action_masks": decision.mask} if self._masked else {}
        answer = self.model.predict(decision.observation, **self._options, **masks)
        return answer[0] if isinstance(answer, tuple) else answer


def env_id_of(model: Any) -> str:
    """The environment whose observations and actions have the sizes that a model was built for."""
    from truckload_gym.envs.assign import AssignEnv
    from truckload_gym.envs.dispatch import DispatchEnv

    if hasattr(model, "env_id"):
        return model.env_id
    choices = getattr(getattr(model, "action_space", None), "n", None)
    for env_id, env in zip(ENV_IDS, (DispatchEnv(), AssignEnv()), strict=False):
        context, row = len(env.layout.context), len(env.layout.tables[0].features)
        if choices and model.observation_space.shape == (context + row * (choices - 1),):
            return env_id
    raise InputError("cannot tell which environment the model is for; wrap it in ModelPolicy")
