"""Days that a fit has not seen, beside days that are drawn from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from truckload_gym.days.clock import clock
from truckload_gym.days.day import Day
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import generate_day
from truckload_gym.days.seeds import FIRST_TRAINING_SEED
from truckload_gym.errors import InputError
from truckload_gym.evaluation.playing.evaluate import evaluate
from truckload_gym.evaluation.results.statistics import Interval, mean_interval
from truckload_gym.fitting.history import past_loads
from truckload_gym.tables import TextTable, mile_digits

DRAWN_DAYS, LEAST_DRAWN_DAYS, DRAWN_LOADS = 400, 20, 60_000
PLAYED_DAYS, PLAYED_LOADS = 40, 1800  # The most of each side that the baseline plays.
LANES_SHOWN, PARTS_SHOWN = 10, 4


@dataclass(frozen=True, eq=False)
class Sample:
    """The `PAST_LOAD`s of some days, and the baseline's cost on each that it played."""

    loads: np.ndarray
    days: int
    costs: np.ndarray

    def daily(self, chosen: Any = True, values: Any = 1.0) -> np.ndarray:
        """For each day, the sum of `values` over the chosen loads."""
        return np.bincount(self.loads["day"], np.ones(len(self.loads)) * chosen * values, self.days)

    @property
    def requested(self) -> np.ndarray:
        return self.loads["release"] > 0


@dataclass(frozen=True)
class Measure:
    """Its mean over the held-out days, with a 95% interval, and over the drawn ones."""

    name: str
    real: Interval
    drawn: Interval
    digits: int = 1

    @property
    def differs(self) -> bool:
        """Whether the two lie further apart than chance would put them."""
        noise = np.hypot(self.real.half_width, self.drawn.half_width)
        return bool(abs(self.real.mean - self.drawn.mean) > max(noise, 10.0**-self.digits / 2))


@dataclass(frozen=True, eq=False)
class Check:
    """`lanes` holds the (origin, destination) that were busiest on the days that were fitted."""

    scenario: Scenario
    real: Sample
    drawn: Sample
    lanes: np.ndarray
    baseline: str | None

    def on_lane(self, sample: Sample, lane: np.ndarray) -> np.ndarray:
        return (sample.loads["origin"] == lane[0]) & (sample.loads["destination"] == lane[1])

    def lane_name(self, lane: np.ndarray) -> str:
        return " to ".join(map(self.scenario.region.site_id, lane.tolist()))

    def lengths(self, sample: Sample) -> np.ndarray:
        return self.scenario.region.miles[sample.loads["origin"], sample.loads["destination"]]

    def hours(self, most: int) -> np.ndarray:
        """The edges of at most this many parts of the day, on whole hours, that hold all requests."""
        times = np.concatenate([s.loads["release"][s.requested] for s in (self.real, self.drawn)])
        first = times.min() // 60
        last = max(first + 1, np.ceil(times.max() / 60))
        return 60 * np.r_[np.arange(first, last, np.ceil((last - first) / most)), last]

    def by_hour(self, sample: Sample, edges: np.ndarray) -> list[np.ndarray]:
        part = np.searchsorted(edges[1:-1], sample.loads["release"], "right")
        return [sample.daily(sample.requested & (part == k)) for k in range(len(edges) - 1)]

    def measures(self) -> list[Measure]:
        real, drawn = self._daily(self.real), self._daily(self.drawn)
        rows = [
            Measure(name, mean_interval(real[name]), mean_interval(drawn[name]))
            for name in real
            if len(real[name]) and len(drawn[name])
        ]
        if self.baseline:
            cost, modelled = (mean_interval(sample.costs) for sample in (self.real, self.drawn))
            rows.append(Measure(f"Cost of {self.baseline}", cost, modelled, mile_digits(cost.mean)))
        return rows

    def _daily(self, sample: Sample) -> dict[str, np.ndarray]:
        def mean(values: np.ndarray, chosen: Any = True) -> np.ndarray:
            counts = sample.daily(chosen)
            return sample.daily(chosen, values)[counts > 0] / counts[counts > 0]

        loads, edges = sample.loads, self.hours(PARTS_SHOWN)
        rows = {
            "Loads a day": sample.daily(),
            "  known at the start": sample.daily(~sample.requested),
        }
        for start, end, counts in zip(edges, edges[1:], self.by_hour(sample, edges), strict=False):
            rows[f"  requested {clock(start)}–{clock(end)}"] = counts
        busiest = np.any([self.on_lane(sample, lane) for lane in self.lanes], axis=0)
        return rows | {
            f"  on the {len(self.lanes)} busiest lanes": sample.daily(busiest),
            "Notice, minutes": mean(loads["earliest"] - loads["release"], sample.requested),
            "Window, minutes": mean(loads["latest"] - loads["earliest"]),
            "Loaded miles": mean(self.lengths(sample)),
            "Price, miles": mean(loads["price"]),
        }

    def table(self) -> TextTable:
        rows = [
            [m.name, m.real.text(m.digits), m.drawn.text(m.digits), "differs" * m.differs]
            for m in self.measures()
        ]
        return TextTable(["", f"{self.real.days} held-out days", "Drawn days", ""], rows)


def check_fit(
    scenario: Scenario, fitted: np.ndarray, held_out: np.ndarray, days: Sequence[Day], baseline: Any
) -> Check:
    """`scenario` was fitted on the loads `fitted`. `held_out` holds those of `days`, from day 0."""
    assert scenario.demand is not None
    loads_a_day, sites = (
        max(1, scenario.demand.known + scenario.demand.arrivals),
        scenario.region.n_sites,
    )
    count = int(np.clip(DRAWN_LOADS / loads_a_day, LEAST_DRAWN_DAYS, DRAWN_DAYS))
    drawn = [generate_day(scenario, FIRST_TRAINING_SEED + seed) for seed in range(count)]
    loads = [past_loads(day, k, np.arange(sites), scenario.opens) for k, day in enumerate(drawn)]
    played = int(np.clip(PLAYED_LOADS / loads_a_day, 2, PLAYED_DAYS))
    (name, real_costs), (_, drawn_costs) = (_play(baseline, d[-played:]) for d in (days, drawn))
    lanes, counts = np.unique(fitted["origin"] * sites + fitted["destination"], return_counts=True)
    busiest = lanes[np.argsort(-counts, kind="stable")[:LANES_SHOWN]]
    return Check(
        scenario,
        Sample(held_out, len(days), real_costs),
        Sample(np.concatenate(loads), count, drawn_costs),
        np.transpose(np.divmod(busiest, sites)),
        name,
    )


def _play(baseline: Any, days: Sequence[Day]) -> tuple[str | None, np.ndarray]:
    if baseline is None:
        return None, np.zeros(0)
    ((name, run),) = evaluate([baseline], day={str(k): day for k, day in enumerate(days)}).items()
    if not run.complete:
        cause = next(iter(run.failures.values()))
        raise InputError(f"the baseline '{name}' failed on a day: {cause}; choose another, or none")
    return name, run.values("cost")
