"""Each policy of an evaluation, with its name and its run, checked before any day is played."""

import functools
import importlib.metadata
import platform
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.custom import custom_observation_of
from truckload_gym.errors import InputError
from truckload_gym.evaluation.playing.packing import PackedPolicy, pack
from truckload_gym.evaluation.playing.replaying import make_env
from truckload_gym.evaluation.policies.fingerprint import fingerprint
from truckload_gym.evaluation.policies.loading import is_shipped_name, load_policy, policy_label
from truckload_gym.evaluation.policies.models import ModelPolicy
from truckload_gym.evaluation.policies.policy import Policy, env_options
from truckload_gym.evaluation.results.day_set import DaySet
from truckload_gym.evaluation.results.runs import Run
from truckload_gym.fields import located

_PACKAGES = (
    *("truckload-gym", "gymnasium", "numpy", "numba", "scipy"),
    *("pulp", "highspy", "torch", "sb3-contrib"),
)


@dataclass(frozen=True, eq=False)
class PolicyEntry:
    run: Run
    packed_policy: PackedPolicy


def make_entries(
    policies: Any,
    days: DaySet,
    time_limit: float | None,
    *,
    local: bool,
    forecast: Scenario | None = None,
) -> list[PolicyEntry]:
    """`policies` is one, a list, or a dict by name. `local` says that they stay in this process."""
    named = isinstance(policies, Mapping)
    if not named:
        listed = policies if isinstance(policies, list | tuple) else [policies]
        names = [policy_label(policy) for policy in listed]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"the policy '{name}' is given twice; give each its own name")
        policies = dict(zip(names, listed, strict=True))
    if not policies:
        raise InputError("no policy is given; name at least one")
    for seed in days.seeds if forecast else ():
        with located("the day" if seed is None else f"the day {seed}"):
            days.day(seed, forecast)
    entries = []
    for name, given in policies.items():
        policy = load_policy(given)
        check_applies(name, policy, days)
        shipped = name == given and is_shipped_name(given)
        method = None if shipped else _declared_method(name, policy, named)
        options = env_options(policy)
        custom = custom_observation_of(options.get("observation"))
        known_by = fingerprint(policy, custom)
        run = Run(
            name,
            method or name,
            policy.env_id,
            days,
            None if options.get("rows") is None else int(options["rows"]),
            time_limit,
            known_by.text,
            dict(_versions()),
            observation=custom.extends if custom else options.get("observation"),
            custom_observation=custom.name if custom else None,
            training_seed=method is not None,
            shipped=shipped,
            forecast=forecast,
        )
        entries.append(
            PolicyEntry(run, pack(name, policy, known_by.modules, local=local, observation=custom))
        )
    return entries


def _declared_method(name: str, policy: Policy, named: bool) -> str | None:
    """What a run is a training seed of. A name that the user gave wins over the policy's word."""
    if named:
        return match[1] if (match := re.fullmatch(r"(.+)@[0-9]+", name)) else None
    method = getattr(policy, "method", None)
    return method if isinstance(method, str) and method else None


def check_applies(name: str, policy: Policy, days: DaySet) -> None:
    for seed in days.seeds if days.given else days.seeds[:1]:
        try:
            env = make_env(policy.env_id, days.day(seed), **env_options(policy))
            if isinstance(policy, ModelPolicy):
                policy.check(env)
        except (InputError, TypeError) as error:
            what = f"the day {seed}" if isinstance(seed, str) else days.scenario.name
            cause = str(error).partition(" was raised from the environment creator")[0]
            raise InputError(f"the policy '{name}' does not apply to {what}: {cause}") from None


@functools.cache
def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        for found in importlib.metadata.distributions(name=package):
            versions.setdefault(package, found.version)
    return versions
