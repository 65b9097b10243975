"""The leaderboard as one HTML file, with its style, script and charts inside it."""

import base64
from html import escape
from pathlib import Path

from truckload_gym.ranking.board import Board, Cell, Entry
from truckload_gym.ranking.kinds import OWN
from truckload_gym.ranking.plots import COLOURS, trade_offs
from truckload_gym.render.charts import chart_bytes
from truckload_gym.render.pages import fill_page
from truckload_gym.tables import printable

_NAMES = 1, 2  # The columns of text.


def board_page(boards: list[Board], unranked: dict[Path, str], status: str) -> str:
    sections = [_section(board) for board in boards]
    if unranked:
        items = "".join(
            f"<li>{escape(path.name)}: {escape(why)}</li>" for path, why in unranked.items()
        )
        sections.append(f"<h2>Not ranked</h2><ul>{items}</ul>")
    return fill_page(Path(__file__).with_suffix(".html"), status=status, boards="\n".join(sections))


def _section(board: Board) -> str:
    head = "".join(f"<th><button>{escape(title)}</button></th>" for title in board.header)
    body = "\n".join(_row(entry, board.cells(entry)) for entry in board.entries)
    chart = base64.b64encode(chart_bytes(trade_offs(board), "png")).decode()
    return (
        f'<h2>{escape(board.title)}</h2>\n<div class="wide"><table><thead><tr>{head}</tr></thead>\n'
        f"<tbody>\n{body}\n</tbody></table></div>\n"
        '<div class="wide"><img alt="Cost against decision time, and against loads moved" '
        f'src="data:image/png;base64,{chart}"></div>'
    )


def _row(entry: Entry, cells: list[Cell]) -> str:
    def cell(column: int, text: str, value: float | None) -> str:
        text = escape(printable(text))
        if column in _NAMES:
            return f"<td>{text.replace(',', ',<wbr>')}</td>"
        if " (" in text:
            text = text.replace(" (", " <small>(") + "</small>"
        return f'<td data-value="{"" if value is None else value}">{text}</td>'

    row = "".join(cell(column, *each) for column, each in enumerate(cells))
    own = ' class="own"' * (entry.kind == OWN)
    return f'<tr style="--kind: {COLOURS[entry.kind]}"{own}>{row}</tr>'
