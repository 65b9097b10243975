"""The render modes of an environment."""

import logging
from typing import Any

import numpy as np

from truckload_gym.days.clock import clock
from truckload_gym.days.scenario import Scenario
from truckload_gym.render.geometry import map_of
from truckload_gym.render.scene import Scene, scene_of
from truckload_gym.simulator.simulator import Simulator
from truckload_gym.simulator.situation import Situation


class Viewer:
    def __init__(self, scenario: Scenario, mode: str, fps: int) -> None:
        self._map, self._mode, self._fps = map_of(scenario), mode, fps
        self._window: Any = None
        if mode != "ansi":
            from truckload_gym.render.frames import FrameRenderer

            self._renderer = FrameRenderer(self._map)

    def show(self, simulator: Simulator) -> Any:
        scene, now = scene_of(simulator, self._map), float(simulator.clock["now"])
        if self._mode == "ansi":
            return _text(scene, now, simulator.situation())
        pixels = np.array(self._renderer.frame(scene, now, scene.scenario.name))
        if self._mode == "rgb_array":
            return pixels
        from matplotlib import pyplot

        if self._window is None:
            figure = pyplot.figure(
                "truckload-gym", (pixels.shape[1] / 100, pixels.shape[0] / 100), dpi=100
            )
            self._window = figure.figimage(pixels)
            if not figure.canvas.required_interactive_framework:
                logging.getLogger(__name__).warning("matplotlib has no screen here; use rgb_array")
        self._window.set_data(pixels)
        if self._window.figure.canvas.required_interactive_framework:
            pyplot.pause(1 / self._fps)
        return None

    def close(self) -> None:
        if self._window is not None:
            from matplotlib import pyplot

            pyplot.close(self._window.figure)


def _text(scene: Scene, now: float, situation: Situation) -> str:
    miles, served, unserved = scene.figures(now)
    waiting = len(scene.loads) - served - unserved
    lines = [
        f"{clock(now)}  {miles:.1f} empty miles, {served} picked up, {unserved} unserved, {waiting} open"
    ]
    for truck, route in enumerate(situation.routes):
        activity = scene.activity_at(truck, now)
        if activity is not None and now < activity.end:
            doing = (
                f"{activity.kind}, load {activity.load}" if activity.load >= 0 else "driving home"
            )
        elif scene.scenario.shift_starts[truck] <= now <= situation.until[truck]:
            doing = "idle"
        else:
            doing = "off duty"
        lines.append(f"truck {truck:<3} {doing:<20} next: {' '.join(map(str, route)) or '-'}")
    return "\n".join(lines) + "\n"
