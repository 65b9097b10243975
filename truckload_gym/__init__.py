"""A Gymnasium benchmark for dynamic truckload dispatching. Importing it registers the environments.

The names in `__all__` are the public interface, and docs/api.md describes them.
Everything in the submodules may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from truckload_gym.adapters.masks import MaskInObservation
from truckload_gym.adapters.optional import pettingzoo_env
from truckload_gym.days.day import Day
from truckload_gym.days.day_file import read_day, write_day
from truckload_gym.days.problem import Problem
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import generate_day, load_scenario
from truckload_gym.envs.plan_action import Plan
from truckload_gym.envs.registration import ASSIGN, DISPATCH, PLAN, REVISE, register
from truckload_gym.errors import AuditError, InputError, MistakeError

if TYPE_CHECKING:
    from truckload_gym.auditing.check import audit
    from truckload_gym.envs.base import Decision
    from truckload_gym.envs.custom import BatchView, CustomObservation
    from truckload_gym.evaluation.playing.evaluate import evaluate
    from truckload_gym.evaluation.playing.verify import verify
    from truckload_gym.evaluation.policies.loading import load_policy
    from truckload_gym.evaluation.policies.models import ModelPolicy
    from truckload_gym.evaluation.results.run_folder import read_run
    from truckload_gym.evaluation.results.runs import Run
    from truckload_gym.fitting.fit import fit
    from truckload_gym.importing.customers import import_customers
    from truckload_gym.importing.orders import import_days, import_orders
    from truckload_gym.importing.roads import import_roads
    from truckload_gym.ranking.leaderboard import leaderboard
    from truckload_gym.ranking.suites.playing import evaluate_suite
    from truckload_gym.replay.writing import write_replay
    from truckload_gym.simulator.situation import Situation

__all__ = [
    "ASSIGN",
    "DISPATCH",
    "PLAN",
    "REVISE",
    "AuditError",
    "BatchView",
    "CustomObservation",
    "Day",
    "Decision",
    "InputError",
    "MaskInObservation",
    "MistakeError",
    "ModelPolicy",
    "Plan",
    "Problem",
    "Run",
    "Scenario",
    "Situation",
    "audit",
    "evaluate",
    "evaluate_suite",
    "fit",
    "generate_day",
    "import_customers",
    "import_days",
    "import_orders",
    "import_roads",
    "leaderboard",
    "load_policy",
    "load_scenario",
    "pettingzoo_env",
    "read_day",
    "read_run",
    "verify",
    "write_day",
    "write_replay",
]

# These load on first use, so that making an environment stays quick, and ranking needs no Numba.
_HOMES = {
    "BatchView": "envs.custom",
    "CustomObservation": "envs.custom",
    "Decision": "envs.base",
    "Situation": "simulator.situation",
    "audit": "auditing.check",
    "evaluate": "evaluation.playing.evaluate",
    "evaluate_suite": "ranking.suites.playing",
    "leaderboard": "ranking.leaderboard",
    "ModelPolicy": "evaluation.policies.models",
    "load_policy": "evaluation.policies.loading",
    "read_run": "evaluation.results.run_folder",
    "Run": "evaluation.results.runs",
    "verify": "evaluation.playing.verify",
    "fit": "fitting.fit",
    "import_customers": "importing.customers",
    "import_days": "importing.orders",
    "import_orders": "importing.orders",
    "import_roads": "importing.roads",
    "write_replay": "replay.writing",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


register()
