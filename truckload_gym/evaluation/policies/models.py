"""Models with Stable-Baselines3's `predict`, played as they were trained."""

import inspect
from typing import Any, NamedTuple

import numpy as np

from truckload_gym.envs.base import Decision, TruckloadEnv
from truckload_gym.envs.layout import BOUND
from truckload_gym.envs.registration import ASSIGN, DISPATCH
from truckload_gym.errors import InputError

_FEATURES = 16  # Of the context and of each row, in the default observation of either environment.
# The places in that context, and in each row, of features that are 0 or 1 in this environment alone.
_FLAGS: dict[str, tuple[list[int], list[int]]] = {
    DISPATCH: ([], [5, 6]),
    ASSIGN: ([4, 5], [12, 13]),
}


class ModelPolicy:
    """Makes a policy of any model with Stable-Baselines3's `predict`.

    The mask is passed as `action_masks` if `predict` takes that, and a recurrent model keeps its
    `state` through the day. `env_id` and the options default to those that the model was trained
    with. If it was trained under `VecNormalize`, it sees observations scaled by those statistics.
    """

    def __init__(self, model: Any, env_id: str | None = None, **env_options: Any) -> None:
        # An algorithm also holds its environments and buffers, which need not be copied.
        inner: Any = getattr(model, "policy", None)
        self.model: Any = inner if hasattr(inner, "predict") else model
        self._scaling = _scaling_of(model)
        made_for = dict(getattr(getattr(model, "observation_space", None), "made_for", {}))
        for name, given in ("env_id", env_id), ("observation", env_options.get("observation")):
            trained = made_for.get(name, "default")
            # A user's own observation may have moved, or be named in another way.
            both_custom = all(not isinstance(each, str) or ":" in each for each in (given, trained))
            if given and made_for and given != trained and not both_custom:
                raise InputError(f"the model was trained with {name} {trained}, not {given}")
        env_id = env_id or made_for.get("env_id") or getattr(model, "env_id", None)
        self._guessed = env_id is None and _raw_observations(model) is None
        self.env_id: str = env_id or _recognise(model)
        if not made_for and self.env_id == DISPATCH and (rows := _default_rows(model)):
            made_for = {"rows": rows}
        made_for.pop("env_id", None)
        self.env_options = made_for | env_options

        parameters = inspect.signature(self.model.predict).parameters
        self._masked, self._recurrent = "action_masks" in parameters, "state" in parameters
        self._options = {"deterministic": True} if "deterministic" in parameters else {}
        self._state: Any = None

    def reset(self) -> None:
        self._state = None

    def act(self, decision: Decision) -> Any:
        observation, options = decision.observation, dict[str, Any](self._options)
        if self._scaling is not None:
            observation = self._scaling.apply(observation)
        if self._masked:
            options["action_masks"] = decision.mask
        if self._recurrent:
            options["state"] = self._state
        answer = self.model.predict(observation, **options)
        if not isinstance(answer, tuple):
            return answer
        self._state = answer[-1]
        return answer[0]

    def check(self, env: TruckloadEnv) -> None:
        """Refuse an environment other than the one that the model was built for."""
        if self._guessed and self.env_options.get("rows") == len(env.scenario.trucks):
            raise _unrecognised()
        # A model of the user's own may take any size, whatever space it names.
        if hasattr(self.model, "set_training_mode"):
            ours, theirs = self.model.observation_space.shape, env.observation_space.shape
            if ours != theirs:
                raise InputError(
                    f"the model takes observations of shape {ours}, and these have {theirs}; "
                    "it needs the fleet size, rows and wrappers that it was trained with"
                )


class _Scaling(NamedTuple):
    mean: np.ndarray
    deviation: np.ndarray
    bound: float

    def apply(self, observation: np.ndarray) -> np.ndarray:
        scaled = (observation - self.mean) / self.deviation
        return scaled.clip(-self.bound, self.bound).astype(np.float32)


def _scaling_of(model: Any) -> _Scaling | None:
    """What a `VecNormalize` does to a model's observations. It cannot itself be copied twice."""
    wrapper = getattr(model, "get_vec_normalize_env", lambda: None)()
    if wrapper is not None:
        if not wrapper.norm_obs:
            return None
        seen = wrapper.obs_rms
        return _Scaling(seen.mean.copy(), np.sqrt(seen.var + wrapper.epsilon), wrapper.clip_obs)
    if getattr(model, "_last_original_obs", None) is not None and _raw_observations(model) is None:
        raise InputError(
            "the model was trained under VecNormalize, whose statistics it does not hold; give "
            "them as model.zip,normalize=FILE, or load the model with env=VecNormalize.load(…)"
        )
    return None


def _raw_observations(model: Any) -> np.ndarray | None:
    """The last observations of training, which SB3 saves with a model, unless they were scaled."""
    seen = getattr(model, "_last_obs", None)
    if not isinstance(seen, np.ndarray):
        return None
    # Ours have flags that are exactly 1. After scaling, only clipping gives that, and -1 too.
    return seen if (seen == -1).sum() < (seen == 1).sum() / 10 else None


def _default_rows(model: Any) -> int | None:
    """The rows of a model whose spaces have the form of a default observation and its action."""
    choices = getattr(getattr(model, "action_space", None), "n", 0)
    space: Any = getattr(model, "observation_space", None)
    return int(choices) - 1 if getattr(space, "shape", None) == (_FEATURES * choices,) else None


def _recognise(model: Any) -> str:
    """The environment of a model whose space has no label. Its sizes would fit either."""
    rows = _default_rows(model)
    if not rows or not (model.observation_space.high == BOUND).all():
        raise _unrecognised()
    if (seen := _raw_observations(model)) is not None:
        fitting = [env_id for env_id in _FLAGS if _has_flags_of(env_id, seen)]
        if len(fitting) != 1:
            raise _unrecognised()
        return fitting[0]
    if rows % 16:
        raise _unrecognised()
    return DISPATCH  # Whose rows are a multiple of 16 by default.


def _has_flags_of(env_id: str, seen: np.ndarray) -> bool:
    table, (of_context, of_rows) = seen.reshape(len(seen), -1, _FEATURES), _FLAGS[env_id]
    flags = table[:, 0, of_context], table[:, 1:, of_rows]
    return all(np.isin(each, (0, 1)).all() for each in flags)


def _unrecognised() -> InputError:
    return InputError(
        "cannot tell which environment the model is for; say so with ModelPolicy(model, env_id) "
        "or model.zip,env_id=ID. If wrappers changed its observations or actions, write a policy "
        "that does the same"
    )
