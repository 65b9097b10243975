"""An optimiser as a policy: at each decision, re-plan the known loads with a price on change."""

import truckload_gym as tg
from truckload_baselines import Steering, search_routes


class Steady:
    env_id = tg.PLAN

    def act(self, decision):
        problem = decision.situation.problem
        in_hand = problem.from_ids(decision.situation.routes)
        routes = search_routes(problem, 1000, start=in_hand, steering=Steering(move=2.0))
        return tg.Plan(problem.to_ids(routes))


if __name__ == "__main__":
    run = tg.evaluate(Steady, "paper", "1000:1003")["Steady"]
    print(
        f"mean cost {run.values('cost').mean():.0f}, {run.values('moves').mean():.0f} moves a day"
    )
