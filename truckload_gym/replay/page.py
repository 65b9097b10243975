"""The replay page: the scenes as JSON, for the script beside this file to draw."""

import html
import json
from pathlib import Path
from typing import Any

import numpy as np

from truckload_gym.days.day import Day
from truckload_gym.render.pages import fill_page
from truckload_gym.render.scene import COLOURS, Scene
from truckload_gym.simulator.records import PICKED_UP
from truckload_gym.simulator.simulator import release_order
from truckload_gym.tables import mile_digits

_WIDTH = 10_000  # Points are whole numbers, on a map this wide.


def _points(points: np.ndarray) -> list[int]:
    return np.rint(points * _WIDTH).astype(int).ravel().tolist()


def replay_page(scenes: dict[str, Scene], costs: dict[str, float], day: Day, caption: str) -> str:
    """`costs` are the audited ones, and `caption` says which day this is."""
    first, scenario = next(iter(scenes.values())), day.scenario
    layout, sites = first.map, range(len(scenario.region.miles))
    names = "origin", "destination", "release", "earliest", "latest", "price"
    data = {
        "width": _WIDTH,
        "height": round(layout.height * _WIDTH),
        "colours": COLOURS,
        "credit": layout.credit,
        "roads": _points(layout.roads),
        "sites": [
            {"name": scenario.region.site_id(s), "at": _points(layout.places[s])} for s in sites
        ],
        "yards": scenario.yards,
        "trucks": [
            {"name": scenario.truck_id(truck), "site": site}
            for truck, site in enumerate(scenario.trucks)
        ],
        "opens": scenario.opens,
        "shifts": [
            [start, None if until == np.inf else until]
            for start, until in zip(scenario.shift_starts, scenario.shift_ends, strict=True)
            if scenario.shifts
        ],
        "commitments": scenario.commitments and vars(scenario.commitments),
        "start": min(scene.start for scene in scenes.values()),
        "end": max(scene.end for scene in scenes.values()),
        "loads": [
            {"name": day.load_id(index), **dict(zip(names, values, strict=True))}
            for index, values in zip(
                release_order(day).tolist(), first.loads[list(names)].tolist(), strict=True
            )
        ],
        "policies": [_describe(name, scene, costs[name]) for name, scene in scenes.items()],
    }
    # With no "<" in it, the data cannot close the script element that holds it.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    title = html.escape(f"{' and '.join(scenes)} on {caption}")
    return fill_page(Path(__file__).with_suffix(".html"), title=title, data=text)


def _describe(name: str, scene: Scene, cost: float) -> dict[str, Any]:
    miles, served, unserved = scene.figures(scene.end)
    digits = mile_digits(cost)
    final = f"Final cost {cost:,.{digits}f}: {miles:,.{digits}f} empty miles, {served} served"
    final += f", {unserved} unserved"
    if scene.scenario.commitments:
        final += f", {scene.changes_text()}"
    return {
        "name": name,
        "final": final,
        "closedAt": scene.closed_at.tolist(),
        "served": (scene.loads["status"] == PICKED_UP).tolist(),
        "broken": scene.broken.tolist(),
        "moves": [promise._asdict() for promise in scene.moves],
        "activities": [
            [
                {
                    key: getattr(activity, key)
                    for key in ("kind", "load", "start", "end", "miles", "diverted")
                }
                | {"path": _points(activity.path)}
                for activity in activities
            ]
            for activities in scene.activities
        ],
    }
