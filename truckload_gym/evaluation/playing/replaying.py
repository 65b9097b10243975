"""Playing a day's stored actions again, without their policy."""

from typing import Any

import gymnasium
from gymnasium.envs.registration import load_env_creator

from truckload_gym.auditing.check import audit
from truckload_gym.days.day import Day
from truckload_gym.envs.base import TruckloadEnv
from truckload_gym.envs.plan_action import Plan
from truckload_gym.errors import AuditError
from truckload_gym.evaluation.results.day_set import Seed
from truckload_gym.evaluation.results.runs import Episode, Run


def make_env(env_id: str, day: Day, **options: Any) -> TruckloadEnv:
    env = gymnasium.make(env_id, day=day, **options).unwrapped
    assert isinstance(env, TruckloadEnv)
    return env


def actions_name_rows(env_id: str) -> bool:
    """Whether the meaning of an action depends on `rows` and `observation`."""
    parts = getattr(load_env_creator(str(gymnasium.spec(env_id).entry_point)), "parts", None)
    return parts is not None and parts.actions_name_rows


def audited_figures(env: TruckloadEnv, day: Day) -> dict[str, Any]:
    figures = env.measures()
    audit(day, env.event_log(), figures)
    return figures


def replay_day(
    env_id: str, day: Day, episode: Episode, rows: int | None = None, observation: str | None = None
) -> TruckloadEnv:
    """The environment at the end of the day that an episode's actions play."""
    return _replay(env_id, day, episode.kept.unpack(), rows, observation)


def _replay(
    env_id: str, day: Day, played: dict[str, Any], rows: int | None, observation: str | None
) -> TruckloadEnv:
    shown = {"rows": rows, "observation": observation} if actions_name_rows(env_id) else {}
    options: dict[str, Any] = {name: value for name, value in shown.items() if value is not None}
    if played.get("opening") is not None:
        options["opening_planner"] = lambda problem: played["opening"]
    try:
        env, over = make_env(env_id, day, **options), False
        env.reset()
        for action in played["actions"]:
            over = env.advance(Plan(*action) if isinstance(action, list) else action)
    except (ValueError, TypeError, IndexError, gymnasium.error.Error) as error:
        raise AuditError(f"the actions cannot be played: {error}") from error
    if not over:
        raise AuditError("the actions end before the day does")
    return env


def replayed_figures(run: Run, seed: Seed) -> dict[str, Any]:
    """What a day's actions give, audited."""
    day, played = run.day(seed), run.episodes[seed].kept.unpack()
    env = _replay(run.env_id, day, played, run.rows, run.observation)
    return audited_figures(env, day) | {"decisions": len(played["actions"])}
