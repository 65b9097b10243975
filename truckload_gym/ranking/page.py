"""The leaderboard's page and charts."""

import base64
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from truckload_gym.ranking.board import Board
from truckload_gym.render.charts import chart_bytes, label_points, log_scale, new_chart
from truckload_gym.render.pages import fill_page
from truckload_gym.tables import printable

PLOTTED_WITHIN = 4  # Times the best cost; anything worse would squash the rest together.


def trade_offs(board: Board) -> Figure:
    """Cost against decision time, and against stability."""
    entries = [
        e for e in board.entries if e.cost.mean <= PLOTTED_WITHIN * board.entries[0].cost.mean + 1
    ]
    figure, (by_time, by_moves) = new_chart(2, 12, 4.6)
    costs, names = (
        [entry.cost.mean for entry in entries],
        [printable(entry.method)[:32] for entry in entries],
    )
    times = [max(1e-3, 1000 * entry.means["mean_decision_seconds"]) for entry in entries]
    moves = [entry.means["moves"] for entry in entries]
    for axes, values, label in (
        (by_time, times, "Mean decision time, ms"),
        (by_moves, moves, "Loads moved between trucks, a day"),
    ):
        axes.scatter(values, costs, color="#0072b2")
        axes.set(xlabel=label, ylabel="Mean cost")
        axes.margins(0.12)
        if min(costs) > 0 and max(costs) > 1.5 * min(costs):
            log_scale(axes, "y")
    log_scale(by_time, "x")
    by_moves.set_xscale("symlog", linthresh=10)
    by_moves.set_xlim(-2, 3 * max(10, *moves))
    by_moves.xaxis.set_major_formatter("{x:,.0f}")
    for axes, values in (by_time, times), (by_moves, moves):
        label_points(axes, list(zip(values, costs, names, strict=True)))
    return figure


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
    rows = [
        "".join(
            f'<td data-value="{"" if value is None else value}">{escape(printable(text))}</td>'
            for text, value in entry.cells()
        )
        for entry in board.entries
    ]
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    chart = base64.b64encode(chart_bytes(trade_offs(board), "png")).decode()
    return (
        f'<h2>{escape(board.title)}</h2>\n<div class="wide"><table><thead><tr>{head}</tr></thead>\n'
        f"<tbody>\n{body}\n</tbody></table></div>\n"
        f'<img alt="Cost against decision time, and against loads moved" src="data:image/png;base64,{chart}">'
    )
