"""Fitting a quarter and a whole year of 300 loads a day, as `import orders` writes them."""

import argparse
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from large_sheet import peak_megabytes

import truckload_gym as tg
from truckload_gym.days.streams import StreamDemand
from truckload_gym.roads.region import Region

STREAMS = Path(__file__).parents[1] / "configs/scenarios/streams.toml"


def write_days(folder: Path, count: int) -> int:
    """Each file holds the roads of Los Angeles, and only the sites that it uses."""
    sample, total = tg.load_scenario(STREAMS), 0
    assert isinstance(sample.demand, StreamDemand)
    times = 300 / (sample.demand.known + sample.demand.arrivals)
    factors = tuple((times * factor, weight) for factor, weight in sample.demand.day_factors)
    demand, whole = replace(sample.demand, day_factors=factors), sample.region
    scenario = replace(sample, trucks=sample.trucks * 2, demand=demand)
    for seed in range(count):
        day = tg.generate_day(scenario, seed)
        loads = day.loads.copy()
        sites = np.unique(np.r_[scenario.yards, loads["origin"], loads["destination"]])
        for end in "origin", "destination":
            loads[end] = np.searchsorted(sites, loads[end])
        ids, nodes = (tuple(each[s] for s in sites) for each in (whole.site_ids, whole.site_nodes))
        region = Region(whole.miles[np.ix_(sites, sites)], ids, whole.roads, nodes)
        own = replace(scenario, region=region, demand=None)
        tg.write_day(replace(day, scenario=own, loads=loads), folder / f"{seed:04}.json")
        total += len(loads)
    return total


def measure(folder: Path, warm_up: Path) -> tuple[float, float]:
    """Seconds of processor time for the whole command's work, and the growth of peak memory."""
    tg.evaluate("nearest", day=next(warm_up.iterdir()))
    tg.fit(warm_up, folder.with_suffix(".toml"), baseline=None, note=len)
    before, began = peak_megabytes(), time.process_time()
    tg.fit(folder, folder.with_suffix(".toml"), overwrite=True, note=len)
    return time.process_time() - began, peak_megabytes() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    days = parser.parse_args().days
    with tempfile.TemporaryDirectory() as name:
        write_days(warm_up := Path(name, "warm-up"), 5)
        for count in days // 4, days:
            loads = write_days(folder := Path(name, str(count)), count)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                seconds, megabytes = pool.submit(measure, folder, warm_up).result()
            print(f"{count} days, {loads:,} loads: {seconds:.1f} s and {megabytes:.0f} MB more")


if __name__ == "__main__":
    main()
