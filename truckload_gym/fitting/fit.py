"""From past days to a scenario file."""

import io
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from truckload_gym.days.forecast import fingerprint
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import scenario_from_toml
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike, refuse_existing, write_file
from truckload_gym.fitting.check import Check, check_fit
from truckload_gym.fitting.history import History, PastDays, read_history
from truckload_gym.fitting.model import fit_demand
from truckload_gym.fitting.writing import scenario_text
from truckload_gym.roads.cities import City
from truckload_gym.roads.region_file import write_region
from truckload_gym.tables import printable

HELD_OUT_SHARE, LEAST_HELD_OUT = 0.25, 2


@dataclass(frozen=True, eq=False)
class Fit:
    """`scenario` is fitted on all of `days`. The check is of a fit on all but those `held_out`."""

    scenario: Scenario
    days: tuple[str, ...]
    held_out: tuple[str, ...]
    files: tuple[Path, ...]
    _check: Check = field(repr=False)

    def measures(self) -> list[dict[str, Any]]:
        """Each `measure`'s mean on `real` and `drawn` days, their 95% margins, and if it `differs`."""

        def margin(half_width: float) -> float | None:
            return None if np.isnan(half_width) else half_width

        return [
            {"measure": each.name.strip(), "real": each.real.mean, "drawn": each.drawn.mean}
            | {"real_margin": margin(each.real.half_width), "differs": each.differs}
            | {"drawn_margin": margin(each.drawn.half_width)}
            for each in self._check.measures()
        ]

    def show(self) -> None:
        """Print the measures as a table."""
        self._check.table().show()


def _print_note(text: str) -> None:
    print(f"note: {printable(text)}", file=sys.stderr)


def fit(
    days: PastDays,
    out: PathLike | None = None,
    *,
    baseline: Any = "nearest",
    overwrite: bool = False,
    note: Callable[[str], None] = _print_note,
) -> Fit:
    """Fit a scenario to a folder of day files, or to a dict or list of days, oldest first.

    The last quarter of the days is held out of a first fit, and compared with days drawn from it.
    That includes the cost of `baseline`, which is anything that `load_policy` takes, or None.
    With `out`, a TOML file, the scenario is written there, with its region and a picture beside it.
    """
    path = Path("fitted.toml" if out is None else out)
    if path.suffix != ".toml":
        raise InputError(f"a scenario's name ends in .toml, and {path} does not")
    region_file, picture = path.with_suffix(".region.json"), path.with_suffix(".png")
    for each in () if out is None else (path, region_file, picture):
        refuse_existing(each, overwrite)
    if (
        out is not None
        and isinstance(days, str | Path)
        and Path(days).resolve() == path.parent.resolve()
    ):
        raise InputError(f"{region_file} would be taken for a day of {days}; write it elsewhere")
    history = read_history(days)
    for remark in history.notes:
        note(remark)
    names, loads, region = tuple(history.days), history.loads, history.scenario.region
    first = len(names) - max(LEAST_HELD_OUT, round(HELD_OUT_SHARE * len(names)))
    fitted, held_out = loads[loads["day"] < first], loads[loads["day"] >= first]
    if not fitted["release"].any():
        raise InputError(
            f"the days before {names[first]} have no request after they open, and the later ones "
            "are held out; leave out the days that lack request times"
        )
    held_out["day"] -= first
    source = region.name if isinstance(region, City) else region_file.name
    played = list(history.days.values())
    prints = [fingerprint(day) for day in played]
    trial, _ = _fitted(history, prints[:first], source, path)
    check = check_fit(trial, fitted, held_out, played[first:], baseline)
    scenario, text = _fitted(history, prints, source, path)
    if out is None:
        return Fit(scenario, names, names[first:], (), check)

    from truckload_gym.fitting.picture import check_picture

    check_picture(check).savefig(image := io.BytesIO(), format="png", dpi=100)
    if not isinstance(region, City):
        write_region(region, region_file, overwrite=overwrite)
    write_file(picture, image.getvalue(), overwrite=overwrite)
    write_file(path, text, overwrite=overwrite)
    files = (path, picture) if isinstance(region, City) else (path, region_file, picture)
    return Fit(scenario, names, names[first:], files, check)


def _fitted(history: History, prints: list[str], source: str, path: Path) -> tuple[Scenario, str]:
    """On the first days, one for each fingerprint. The scenario is read back from its own text."""
    loads = history.loads[history.loads["day"] < len(prints)]
    demand = fit_demand(loads, len(prints), history.scenario)
    text = scenario_text(history.scenario, demand, source, prints)
    return scenario_from_toml(text, path, history.scenario.region), text
