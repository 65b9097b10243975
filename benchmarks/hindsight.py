"""`solve` on validation days: its gap, time and memory, and its time limit on a tenfold day.

Each case runs in a process of its own. `--beside` runs it with another checkout too.
"""

import argparse
import json
import resource
import time
from dataclasses import replace
from pathlib import Path

import checkouts

CASES = "surge", "metro", "calm", "imbalanced", "shifts", "tenfold"
TENFOLD_SECONDS = 20


def measure(case: str, days: int) -> dict[str, float] | None:
    import truckload_gym as tg
    from truckload_baselines import solve

    try:
        scenario, options = tg.load_scenario("paper" if case == "tenfold" else case), {}
    except tg.InputError:
        return None
    if case == "tenfold":
        demand = replace(scenario.demand, known=750, arrivals=750)
        scenario = replace(scenario, trucks=scenario.trucks * 10, demand=demand)
        options = {"seconds": TENFOLD_SECONDS}
    for seed in range(3):  # Compiling is not solving.
        solve(tg.generate_day("tiny", seed))
    processor, clock = time.process_time(), time.monotonic()
    found = [solve(tg.generate_day(scenario, 1000 + day), **options) for day in range(days)]
    return {
        "cost": sum(solution.cost for solution in found) / days,
        "bound": sum(solution.lower_bound for solution in found) / days,
        "processor": (time.process_time() - processor) / days,
        "clock": (time.monotonic() - clock) / days,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def report(case: str, days: int, name: str, checkout: Path) -> None:
    script = str(Path(__file__).resolve())
    output = checkouts.measure(checkout, script, case, "--days", str(days), "--inside").printed
    if (row := json.loads(output)) is None:
        print(f"{case}, {name}: no such scenario")
        return
    gap = f"{row['cost'] / row['bound'] - 1:.2%}" if row["bound"] else "none"
    print(
        f"{case}, {name}: plan {row['cost']:,.1f}, bound {row['bound']:,.1f}, gap {gap}; "
        f"{row['processor']:.1f} s of processor, {row['clock']:.1f} s by the clock, "
        f"{row['megabytes']:.0f} MB",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, help=f"of {', '.join(CASES)}")
    parser.add_argument("--days", type=int, default=3)
    parser.add_argument("--beside", type=Path, metavar="DIR", help="another checkout")
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    for chosen in given.cases:
        if given.inside:
            print(json.dumps(measure(chosen, given.days)))
            continue
        report(chosen, given.days, "here", checkouts.ROOT)
        if given.beside:
            report(chosen, given.days, given.beside.name, given.beside.resolve())
