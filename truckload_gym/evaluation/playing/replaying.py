"""Playing a day's stored actions again, without their policy."""

from typing import Any

import gymnasium

from truckload_gym.auditing.check import audit
from truckload_gym.days.day import Day
from truckload_gym.envs.base import TruckloadEnv
from truckload_gym.envs.plan_action import Plan
from truckload_gym.errors import AuditError
from truckload_gym.evaluation.results.runs import Episode


def make_env(env_id: str, day: Day, **options: Any) -> TruckloadEnv:
    env = gymnasium.make(env_id, day=day, **options).unwrapped
    assert isinstance(env, TruckloadEnv)
    return env


def audited_figures(env: TruckloadEnv, day: Day) -> dict[str, Any]:
    figures = env.measures()
    audit(day, env.event_log(), figures)
    return figures


def replay_day(env_id: str, day: Day, episode: Episode, rows: int | None = None) -> TruckloadEnv:
    """The environment at the end of the day that an episode's actions play."""
    options: dict[str, Any] = {} if rows is None else {"rows": rows}
    if episode.opening is not None:
        options["opening_planner"] = lambda problem: episode.opening
    try:
        env, over = make_env(env_id, day, **options), False
        env.reset()
        for action in episode.actions:
            over = env.step(Plan(*action) if isinstance(action, list) else action)[2]
    except (ValueError, TypeError, IndexError, gymnasium.error.Error) as error:
        raise AuditError(f"the actions cannot be played: {error}") from error
    if not over:
        raise AuditError("the actions end before the day does")
    return env
