"""Networks, training and trained agents. The names in `__all__` are the public interface."""

import importlib
from typing import TYPE_CHECKING, Any

from truckload_gym.errors import needing_extra

if TYPE_CHECKING:
    from truckload_agents.integrations.sb3_policy import ScorerPolicy
    from truckload_agents.integrations.sb3_vec_env import Sb3VecEnv
    from truckload_agents.training.train import train

__all__ = ["Sb3VecEnv", "ScorerPolicy", "torchrl_env", "train"]

# Playing a saved agent needs neither Stable-Baselines3 nor TensorBoard, which are slow to load.
_MODULES = {
    "Sb3VecEnv": "integrations.sb3_vec_env",
    "ScorerPolicy": "integrations.sb3_policy",
    "train": "training.train",
}


def torchrl_env(env_id: str, num_envs: int, **options: Any) -> Any:
    """The native batch as a TorchRL environment, with `options` as for `gymnasium.make_vec`.

    Each step holds `observation` and a boolean `action_mask`, which `rand_action` and `rollout`
    obey. `layout` names the features. It needs the `torchrl` extra.
    """
    with needing_extra("torchrl_env"):
        from truckload_agents.integrations.torch_rl import torchrl_batch
    return torchrl_batch(env_id, num_envs, **options)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with needing_extra(f"'{name}'"):
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
