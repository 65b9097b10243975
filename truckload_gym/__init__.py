"""A Gymnasium benchmark for dynamic truckload dispatching. Importing it registers the environments.

The names in `__all__` are the public interface, and docs/api.md describes them.
Everything in the submodules may change.
"""

from truckload_gym.days.day import Day
from truckload_gym.days.day_file import read_day, write_day
from truckload_gym.days.problem import Problem
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import generate_day, load_scenario
from truckload_gym.envs.base import Decision
from truckload_gym.envs.plan_action import Plan
from truckload_gym.envs.registration import ASSIGN, DISPATCH, PLAN, register
from truckload_gym.errors import AuditError, InputError, MistakeError
from truckload_gym.simulator.situation import Situation

register()
