"""A model that Stable-Baselines3 saved, as a policy. The file holds pickles, so this runs its code."""

import inspect
import pickle
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from stable_baselines3.common.save_util import load_from_zip_file

from truckload_gym import InputError, ModelPolicy
from truckload_gym.files import read_bytes


def read_model(path: Path, normalize: str | None = None, **options: Any) -> ModelPolicy:
    """`normalize` is the file of `VecNormalize.save`. Other options go to `ModelPolicy`.

    Only the network is built, so it makes no difference which algorithm trained it.
    """
    if not path.is_file():
        raise InputError(f"there is no file {path}; check the path")
    try:
        data: Any
        data, weights, _ = load_from_zip_file(path, device="cpu")
        spaces = data["observation_space"], data["action_space"]
        schedule = [lambda _: 0.0] if _takes_schedule(data["policy_class"]) else []
        network = data["policy_class"](*spaces, *schedule, **data["policy_kwargs"])
        network.load_state_dict(weights["policy"])
    except Exception as error:
        raise InputError(
            f"{path} is not a model that Stable-Baselines3 can load here "
            f"({type(error).__name__}: {error})"
        ) from error
    normalizer = None if normalize is None else _read_normalizer(normalize, spaces[0])
    model = SimpleNamespace(**data, policy=network, get_vec_normalize_env=lambda: normalizer)
    return ModelPolicy(model, **options)


def _takes_schedule(policy_class: type) -> bool:
    """The policies of ARS have no optimiser, and so no learning rate."""
    constructors = (vars(each).get("__init__") for each in policy_class.__mro__[:-1])
    return any("lr_schedule" in inspect.signature(each).parameters for each in constructors if each)


def _read_normalizer(path: str, space: Any) -> Any:
    content = read_bytes(path)
    try:
        normalizer = pickle.loads(content)
        fits = hasattr(normalizer, "normalize_obs") and normalizer.observation_space == space
    except Exception:
        fits = False
    if not fits:
        raise InputError(f"{path} is not what VecNormalize.save wrote for this model")
    return normalizer
