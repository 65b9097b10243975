"""What `rolling` would do at a decision of `Dispatch-v0` or `Assign-v0`."""

import numpy as np

from truckload_baselines import Steering, search_routes
from truckload_baselines.policies.rolling import OPENING_BUDGET
from truckload_gym import Problem, Situation
from truckload_gym.days.problem import Routes
from truckload_gym.envs.assign import AssignEnv
from truckload_gym.envs.dispatch import DispatchEnv
from truckload_gym.envs.dispatch.rules import WAIT_MINUTES


class Expert:
    """Follows one day, keeping its own plan from one decision to the next."""

    def __init__(self, iterations: int) -> None:
        self.iterations = iterations
        self._plan: Routes | None = None

    def action_in(self, env: DispatchEnv | AssignEnv) -> int:
        if isinstance(env, AssignEnv):
            return self._truck_for(env.situation(), env.load)
        problem = _after_given_loads(env.situation())
        start = None if self._plan is None else problem.from_ids(self._plan)
        effort = self.iterations * (OPENING_BUDGET if start is None else 1)
        routes = search_routes(problem, effort, start=start, heat=1.0 if start is None else 0.3)
        self._plan, shown = problem.to_ids(routes), env.shown_loads.tolist()
        if route := routes[env.truck]:
            drive = problem.first_miles[env.truck, route[0]] * problem.minutes_per_mile
            due = problem.earliest[route[0]] - drive <= problem.ready[env.truck] + WAIT_MINUTES
            if due and (load := self._plan[env.truck][0]) in shown:
                return shown.index(load)
        return env.layout.tables[0].rows

    def _truck_for(self, situation: Situation, load: int) -> int:
        """Loads that have a truck must keep it, so moving one is priced out."""
        problem = situation.problem
        pinned = Steering(move=10 * problem.outsource_miles + 1000)
        routes = search_routes(
            problem, self.iterations, start=problem.from_ids(situation.routes), steering=pinned
        )
        owners = (truck for truck, route in enumerate(problem.to_ids(routes)) if load in route)
        return next(owners, problem.n_trucks)


def _after_given_loads(situation: Situation) -> Problem:
    """The unassigned loads, for trucks that first deliver the load that they have been given."""
    problem = situation.problem
    ready, first_miles = problem.ready.copy(), problem.first_miles.copy()
    free = np.ones(problem.n_loads, bool)
    for truck, route in enumerate(problem.from_ids(situation.routes)):
        if route:
            ready[truck] = problem.pickups(truck, route)[0] + problem.duration[route[0]]
            first_miles[truck], free[route[0]] = problem.link_miles[route[0]], False
    ids = problem.ids[free]
    return Problem.from_loads(
        problem.scenario, situation.loads[ids], ids, ready, first_miles[:, free]
    )
