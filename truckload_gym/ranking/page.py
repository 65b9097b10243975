"""The leaderboard as one HTML file, with its style, script and charts inside it."""

import base64
from collections.abc import Sequence
from html import escape
from pathlib import Path

from truckload_gym.ranking.board import Board
from truckload_gym.ranking.entries import Cell, Method
from truckload_gym.ranking.kinds import OWN, family_of
from truckload_gym.ranking.plots import COLOURS, trade_offs
from truckload_gym.ranking.suites.ranking import SuiteRanking, Unscored
from truckload_gym.render.charts import chart_bytes
from truckload_gym.render.pages import fill_page
from truckload_gym.tables import printable

_FIGURES_FROM = 3  # The columns before are the rank, the policy and its kind.


def leaderboard_page(
    suites: list[SuiteRanking], boards: list[Board], unranked: dict[Path, str], status: str
) -> str:
    tables = _Tables()
    sections = [(suite.title, tables.suite(suite)) for suite in suites]
    sections += [(board.title, tables.board(board)) for board in boards]
    sections.append(("Policies", tables.policies()))
    if unranked:
        items = (f"<li>{_text(path.name)}: {_text(why)}</li>" for path, why in unranked.items())
        sections.append(("Not ranked", f"<ul>{''.join(items)}</ul>"))
    short = [title.partition(": ")[0].partition(", the ")[0] for title, _ in sections]
    return fill_page(
        Path(__file__).with_suffix(".html"),
        status=status,
        contents=" ".join(f'<a href="#part-{n}">{_text(name)}</a>' for n, name in enumerate(short)),
        sections="\n".join(
            f'<h2 id="part-{n}">{_text(title)}</h2>\n{body}'
            for n, (title, body) in enumerate(sections)
        ),
    )


class _Tables:
    """Writes the tables, and notes each policy in them, so that its name can link to its line."""

    def __init__(self) -> None:
        self._policies: dict[tuple[str, str, str], tuple[int, Method]] = {}

    def suite(self, suite: SuiteRanking) -> str:
        rows = [self._row(entry, suite.cells(entry)) for entry in suite.entries]
        rows += [self._row(entry, suite.cells(entry)) for entry in suite.unscored]
        caption = f'<p class="quiet">{_text(suite.caption)} Each board\'s column has its ratio.</p>'
        return caption + _sortable(suite.header, suite.bound_cells(), rows)

    def board(self, board: Board) -> str:
        rows = [self._row(entry, board.cells(entry)) for entry in board.entries]
        chart = base64.b64encode(chart_bytes(trade_offs(board), "png")).decode()
        return _sortable(board.header, board.bound_cells(), rows) + (
            '<div class="wide"><img alt="Cost against decision time, and against loads moved" '
            f'src="data:image/png;base64,{chart}"></div>'
        )

    def policies(self) -> str:
        rows = (
            f'<tr id="policy-{number}" style="{_colour(entry)}"><td>{_environment(entry)}</td>'
            f"<td>{_text(entry.method)}</td><td>{_text(entry.kind)}</td><td>{_about(entry)}</td></tr>"
            for _, (number, entry) in sorted(self._policies.items())
        )
        head = "".join(f"<th>{t}</th>" for t in ("Environment", "Policy", "Kind", "What it is"))
        return (
            f'<div class="wide"><table class="policies"><thead><tr>{head}</tr></thead>\n'
            f"<tbody>{''.join(rows)}</tbody></table></div>"
        )

    def _row(self, entry: Method, cells: list[Cell]) -> str:
        key = entry.env_id, entry.method, entry.kind
        number, _ = self._policies.setdefault(key, (len(self._policies), entry))
        name = _text(entry.label).replace(",", ",<wbr>")
        marks = ["own"] * (family_of(entry.kind) == OWN) + ["unscored"] * isinstance(
            entry, Unscored
        )
        return (
            f'<tr style="{_colour(entry)}" class="{" ".join(marks)}">{_figure(*cells[0])}'
            f'<td><a href="#policy-{number}" title="{_about(entry)}">{name}</a></td>'
            f"<td>{_kind(entry)}</td><td>{_environment(entry)}</td>"
            f"{''.join(_figure(*cell) for cell in cells[_FIGURES_FROM:])}</tr>"
        )


def _sortable(header: list[str], bound: list[Cell], rows: Sequence[str]) -> str:
    """The bound's row is in the head, so that it stays on top of any order."""
    titles = [*header[:_FIGURES_FROM], "Environment", *header[_FIGURES_FROM:]]
    head = "<tr>" + "".join(f"<th><button>{_text(t)}</button></th>" for t in titles) + "</tr>"
    if bound:
        texts = ["", "hindsight bound", "", "", *(_small_range(text) for text, _ in bound)]
        texts += [""] * (len(titles) - len(texts))
        head += '<tr class="bound">' + "".join(f"<th>{text}</th>" for text in texts) + "</tr>"
    body = "\n".join(rows)
    return (
        f'<div class="wide"><table><thead>{head}</thead>\n<tbody>\n{body}\n</tbody></table></div>\n'
    )


def _figure(text: str, value: float | None) -> str:
    if value is None:
        return f'<td data-value="">{_text(text)}</td>'
    return f'<td data-value="{value}">{_small_range(text)}</td>'


def _small_range(text: str) -> str:
    mean, bracket, ends = _text(text).partition(" (")
    return f"{mean} <small>({ends}</small>" if bracket else mean


def _colour(entry: Method) -> str:
    return f"--kind: {COLOURS[family_of(entry.kind)]}"


def _kind(entry: Method) -> str:
    family, comma, mark = _text(entry.kind).partition(", ")
    return f"{family}, <small>{mark}</small>" if comma else family


def _environment(entry: Method) -> str:
    return _text(entry.env_id.replace("truckload/", ""))


def _about(entry: Method) -> str:
    return _text(entry.description or "Not a shipped policy")


def _text(text: str) -> str:
    return escape(printable(text))
