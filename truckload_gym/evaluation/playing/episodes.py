"""Playing one day with a policy."""

import ctypes
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from truckload_gym.days.day import Day
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.envs.base import Decision
from truckload_gym.envs.custom import CustomObservation, custom_observation_of
from truckload_gym.envs.plan import PlanEnv
from truckload_gym.envs.plan_action import Plan
from truckload_gym.evaluation.playing.replaying import audited_figures, make_env
from truckload_gym.evaluation.policies.policy import Policy, env_options
from truckload_gym.evaluation.results.actions import PackedActions
from truckload_gym.evaluation.results.runs import DECIMALS, FIGURES, Episode

# No sound policy comes near this many decisions, but one that wakes every instant would not stop.
MAX_DECISIONS = 1_000_000


class _Stopwatch:
    def __init__(self) -> None:
        self.seconds: list[float] = []
        self.began: float | None = None
        self._observing = 0.0

    def __call__(self, function: Callable[..., Any], argument: Any) -> Any:
        self.began = began = time.perf_counter() - self._observing
        result = function(argument)
        self.seconds.append(time.perf_counter() - began)
        self.began, self._observing = None, 0.0
        return result

    def observe(self, function: Callable[..., Any], batch: Any) -> Any:
        """A user's observation could hide any work, so its time counts toward the next decision."""
        if self.began is not None:  # On a fork, within a decision.
            return function(batch)
        result = self(function, batch)
        self._observing = self.seconds.pop()
        return result


def play_day(
    policy: Policy,
    day: Day,
    time_limit: float | None = None,
    observation: CustomObservation | None = None,
) -> Episode:
    """Play and audit a day. A policy that raises, or overruns a decision, gets an `error`.

    `observation` is the user's own that the policy names, where that is already loaded.
    """
    watch = _Stopwatch()
    if time_limit is None:
        return _play(policy, day, watch, observation)

    outcome: list[Episode | BaseException] = []

    def play() -> None:
        try:
            outcome.append(_play(policy, day, watch, observation))
        except BaseException as error:
            outcome.append(error)

    # A thread can be left behind wherever it is stuck, and works under any executor.
    thread = threading.Thread(target=play, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(min(0.1, time_limit))
        if (began := watch.began) is not None and time.perf_counter() - began > time_limit:
            stop = ctypes.py_object(SystemExit)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), stop)
            break
    else:
        if isinstance(outcome[0], BaseException):
            raise outcome[0]
        if max(watch.seconds, default=0) <= time_limit:
            return outcome[0]
    return Episode(error=f"a decision took over the time limit of {time_limit:g} s")


def _play(policy: Policy, day: Day, watch: _Stopwatch, custom: CustomObservation | None) -> Episode:
    actions: list[Any] = []
    opening, options = None, env_options(policy)
    if planner := options.get("opening_planner"):

        def recorded(problem: Problem) -> Routes:
            nonlocal opening
            opening = Plan(watch(planner, problem)).checked(problem.n_trucks).routes
            return opening

        options["opening_planner"] = recorded
    try:
        if custom := custom or custom_observation_of(options.get("observation")):
            options["observation"] = replace(
                custom, function=partial(watch.observe, custom.function)
            )
        env = make_env(policy.env_id, day, **options)
        getattr(policy, "reset", lambda: None)()
        observation, over = env.reset()[0], False
        env.situation()  # Loads its compiled code, which is not the policy's time.
        while not over:
            action = watch(policy.act, Decision(observation, env.action_masks(), env))
            if isinstance(env, PlanEnv):
                action = env.to_plan(action)
            observation, _, over, _, _ = env.step(action)
            actions.append(_encode(action))
            if len(actions) > MAX_DECISIONS:
                raise RuntimeError(f"the day took over {MAX_DECISIONS:,} decisions")
    except (Exception, SystemExit) as error:
        where = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{where.filename.rpartition('/')[2]}, line {where.lineno}"
        return Episode(error=f"{type(error).__name__}: {error} ({place})")
    figures = audited_figures(env, day) | {
        "decisions": len(actions),
        "mean_decision_seconds": sum(watch.seconds) / len(watch.seconds),
        "worst_decision_seconds": max(watch.seconds),
    }
    figures |= {name: round(figures[name], DECIMALS) for name in FIGURES}
    return Episode(figures, PackedActions.of(actions, opening))


def _encode(action: Any) -> Any:
    return (
        [action.routes, action.contract_out, action.wake_at]
        if isinstance(action, Plan)
        else int(action)
    )
