"""How much of what the true demand saves `anticipatory` is saved by a forecast fitted on a month.

The month is drawn from a scenario's training days, and the scored days are its `validation` ones.
The fit sees only their loads.
"""

import argparse
from dataclasses import replace

import truckload_gym as tg
from truckload_gym.days.seeds import FIRST_TRAINING_SEED, SEED_SETS
from truckload_gym.evaluation.results.costs import Costs

MONTH = 22


def without_demand(day: tg.Day) -> tg.Day:
    return replace(day, scenario=replace(day.scenario, demand=None))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["paper"])
    parser.add_argument("--days", type=int, default=50)
    options = parser.parse_args()
    for name in options.scenarios:
        month = [tg.generate_day(name, FIRST_TRAINING_SEED + day) for day in range(MONTH)]
        fitted = tg.fit(list(map(without_demand, month)), baseline=None).scenario
        days = {str(s): tg.generate_day(name, s) for s in SEED_SETS["validation"][: options.days]}
        blind = {seed: without_demand(day) for seed, day in days.items()}
        runs = tg.evaluate({"rolling": "rolling", "true": "anticipatory"}, day=days)
        runs |= tg.evaluate({"fitted": "anticipatory"}, day=blind, forecast=fitted)
        rolling, *others = map(Costs.of, runs.values())
        true, found = (rolling.minus(costs) for costs in others)
        print(
            f"{name}: rolling costs {rolling.mean:,.0f}; the true demand saves {true.range_text(0)}, "
            f"and the fitted one {found.range_text(0)}, or {found.mean / true.mean:.0%} of that",
            flush=True,
        )


if __name__ == "__main__":
    main()
