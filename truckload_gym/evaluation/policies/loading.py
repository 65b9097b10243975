"""Finding a policy by name."""

import ast
import inspect
import os
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from truckload_gym.envs.registration import ENV_IDS
from truckload_gym.errors import InputError, needing_extra, suggest
from truckload_gym.evaluation.policies.models import ModelPolicy
from truckload_gym.evaluation.policies.policy import Policy
from truckload_gym.evaluation.policies.sources import is_shipped
from truckload_gym.user_code import load_object

POLICY_GROUP = "truckload_gym.policies"
LOADER_GROUP = "truckload_gym.agent_loaders"


def policy_names() -> list[str]:
    """The names that installed packages offer in the entry-point group `truckload_gym.policies`."""
    return sorted(entry_points(group=POLICY_GROUP).names)


def load_policy(policy: Any) -> Policy:
    """A policy from an object, a class, a name, `module:object`, or the path of a saved agent.

    Options follow a name after commas, as in `rolling,iterations=500,move_price=2`. A `.zip` is
    a model saved by Stable-Baselines3, and loading one runs the code in it.
    """
    options: dict[str, Any] = {}
    label = policy_label(policy)
    if isinstance(policy, str | os.PathLike):
        name, options = _split_options(label)
        with needing_extra(f"the policy '{name}'"):
            if is_model_file(label):
                policy, options = _loader("sb3")(Path(name), **options), {}
            elif isinstance(policy, os.PathLike) and os.path.isdir(name):
                policy = _loader("truckload")(Path(name))
            else:
                policy = _find(name)
    if inspect.isclass(policy) or inspect.isfunction(policy):
        try:
            with needing_extra(f"the policy '{label}'"):
                policy = policy(**options)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"cannot make the policy '{label}': {error}") from error
    elif options:
        raise InputError(f"'{label}' is already an object, so it takes no options")
    if not hasattr(policy, "act") and hasattr(policy, "predict"):
        policy = ModelPolicy(policy)
    if not callable(getattr(policy, "act", None)):
        raise InputError(f"'{label}' is not a policy; give it a method act(self, decision)")
    if getattr(policy, "env_id", None) not in ENV_IDS:
        raise InputError(f"'{label}' needs an attribute env_id, one of {', '.join(ENV_IDS)}")
    return policy


def policy_label(policy: Any) -> str:
    if isinstance(policy, str | os.PathLike):
        return os.fspath(policy)
    return getattr(policy, "__name__", type(policy).__name__)


def is_model_file(text: str) -> bool:
    return _split_options(text)[0].lower().endswith(".zip")


def is_shipped_name(policy: Any) -> bool:
    """Whether this names a policy that comes with the package, with or without options."""
    name = policy.partition(",")[0] if isinstance(policy, str) else ""
    return any(is_shipped(entry.module) for entry in entry_points(group=POLICY_GROUP, name=name))


def _split_options(text: str) -> tuple[str, dict[str, Any]]:
    if os.path.exists(text):
        return text, {}
    name, *pairs = text.split(",")
    options = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"cannot read the option '{pair}' of '{name}'; write key=value")
        try:
            options[key.strip()] = ast.literal_eval(
                {"true": "True", "false": "False"}.get(value, value)
            )
        except (ValueError, SyntaxError):
            options[key.strip()] = value
    return name, options


def _loader(kind: str) -> Any:
    return entry_points(group=LOADER_GROUP)[kind].load()


def _find(name: str) -> Any:
    for entry in entry_points(group=POLICY_GROUP, name=name):
        if any(Path(name, inner, "agent.json").is_file() for inner in (".", "agent")):
            raise InputError(
                f"'{name}' is both an installed policy and an agent in this folder; "
                f"write ./{name} for yours, or {entry.value} for the other"
            )
        return entry.load()
    if os.path.exists(name) and not name.endswith(".py"):
        return _loader("truckload")(Path(name))
    if not name.rpartition(":")[0]:
        cure = suggest(name, policy_names())
        raise InputError(f"'{name}' is not a policy name, module:object or a saved agent; {cure}")
    return load_object(name)
