"""Suites by name or from a TOML file. docs/leaderboard.md describes the keys."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from truckload_gym.days.day_folder import read_days
from truckload_gym.days.scenario_file import load_scenario_or_family, named_in
from truckload_gym.days.seeds import parse_seeds
from truckload_gym.errors import InputError, suggest
from truckload_gym.evaluation.results.day_set import DaySet
from truckload_gym.evaluation.results.run_folder import folder_name
from truckload_gym.fields import Fields, check_format, located
from truckload_gym.files import PathLike, read_toml

FORMAT = 1
REFERENCE = "reoptimize-twice"
SHIPPED = Path(__file__).parent / "shipped"
SHIPPED_NAMES = "standard", "open", "unseen"


@dataclass(frozen=True)
class Suite:
    """`boards` holds each board's days, by its name. Scores are relative to `reference`."""

    name: str
    description: str
    reference: str
    boards: dict[str, DaySet] = field(repr=False)

    @property
    def title(self) -> str:
        return f"Suite {self.name}: {self.description}"

    def with_seeds(self, seeds: str | Iterable[int]) -> "Suite":
        """The same scenarios on other days, under a name that says so."""
        chosen = parse_seeds(seeds)
        for name, days in self.boards.items():
            if days.given:
                raise InputError(f"the board '{name}' is a folder of days, so it takes no seeds")
        boards = {name: days.only(chosen) for name, days in self.boards.items()}
        _check_distinct(boards)
        what = f"seeds {seeds}" if isinstance(seeds, str) else f"{len(chosen)} chosen days"
        return replace(self, name=f"{self.name} on {what}", boards=boards)


def load_suite(suite: PathLike) -> Suite:
    """A suite from a shipped name, such as `unseen`, or from the path of a TOML file."""
    path = SHIPPED / f"{suite}.toml" if suite in SHIPPED_NAMES else Path(suite)
    if not path.suffix and not path.is_file():
        cure = suggest(str(suite), SHIPPED_NAMES)
        raise InputError(f"'{suite}' is neither a shipped suite nor a TOML file; {cure}")
    document = read_toml(path)
    with located(f"the suite {suite}"):
        check_format(document, FORMAT, default=1)
        if "boards" not in document:
            raise InputError("'boards' is missing; list the suite's scenarios or day folders there")
        fields = Fields(document, ("format", "description", "reference", "seeds", "boards"))
        if not (listed := fields.items("boards")):
            raise fields.wrong("boards", "a list of at least one scenario or folder of days")
        boards, seeds = dict[str, DaySet](), _read_seeds(fields, parse_seeds("test"))
        for index, board in enumerate(listed):
            name, days = _read_board(board, f"boards[{index}]", path, seeds)
            if folder_name(name).casefold() in (folder_name(n).casefold() for n in boards):
                raise InputError(f"two boards are called '{name}'; give one a `name` of its own")
            boards[name] = days
        _check_distinct(boards)
        # A file of the user's must not pass for a shipped suite.
        name = path.name if path.stem in SHIPPED_NAMES and suite not in SHIPPED_NAMES else path.stem
        description = fields.text("description", ", ".join(boards))
        return Suite(name, description, fields.text("reference", REFERENCE), boards)


def shipped_board_names(suite: str) -> list[str]:
    """The scenarios of a shipped suite, without loading them."""
    boards = read_toml(SHIPPED / f"{suite}.toml")["boards"]
    return [board if isinstance(board, str) else board["scenario"] for board in boards]


def _read_board(board: Any, where: str, file: Path, seeds: list[int]) -> tuple[str, DaySet]:
    if isinstance(board, str):
        board = {"scenario": board}
    fields = Fields(board, ("name", "scenario", "seeds", "days"), where)
    if "days" not in fields:
        named = fields.text("scenario")
        try:
            scenario = load_scenario_or_family(named_in(file, named))
        except InputError:
            if (file.parent / named).is_dir():
                raise InputError(f'{named} is a folder; write {{ days = "{named}" }}') from None
            raise
        days = DaySet.drawn(scenario, _read_seeds(fields, seeds))
        return fields.text("name", scenario.name), days
    if "scenario" in fields or "seeds" in fields:
        raise InputError(f"{where} is a folder of days; give it without a scenario or seeds")
    folder = file.parent / fields.text("days")
    return fields.text("name", folder.resolve().name), DaySet.of(read_days(folder).items())


def _read_seeds(fields: Fields, default: list[int]) -> list[int]:
    seeds = fields.raw("seeds", default)
    is_list = isinstance(seeds, list) and all(type(seed) is int and seed >= 0 for seed in seeds)
    if not is_list and not isinstance(seeds, str):
        raise fields.wrong("seeds", 'text such as "test" or "0:30", or a list of whole numbers')
    return parse_seeds(seeds)


def _check_distinct(boards: dict[str, DaySet]) -> None:
    seen: dict[tuple[str, frozenset[Any]], str] = {}
    for name, days in boards.items():
        if (first := seen.setdefault((days.hash, frozenset(days.seeds)), name)) != name:
            raise InputError(f"the boards '{first}' and '{name}' have the same days; drop one")
