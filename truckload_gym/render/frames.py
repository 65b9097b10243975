"""One moment of a scene, as an image."""

from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from truckload_gym.days.clock import clock
from truckload_gym.render.geometry import Map
from truckload_gym.render.scene import COLOURS, Scene
from truckload_gym.tables import printable

_SUPERSAMPLING = 2  # Frames are drawn this much larger and then reduced, which smooths the lines.
_HEADER, _FOOTER = 44 * _SUPERSAMPLING, 36 * _SUPERSAMPLING
_FONT = str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))
_NEW_FOR_MINUTES = 10


class FrameRenderer:
    """Draws frames `width` pixels wide, over roads that it draws once."""

    def __init__(self, layout: Map, width: int = 640) -> None:
        self._scale = width * _SUPERSAMPLING
        self._fonts = {
            size: ImageFont.truetype(_FONT, size * _SUPERSAMPLING) for size in (9, 11, 15)
        }
        # Video encoders want an even height.
        size = self._scale, round(layout.height * width / 2) * 2 * _SUPERSAMPLING
        self._roads = Image.new("RGB", size, "white")
        pen = ImageDraw.Draw(self._roads)
        for line in (layout.roads * self._scale).reshape(-1, 4).tolist():
            pen.line(line, COLOURS["road"], _SUPERSAMPLING)

    def frame(self, scene: Scene, time: float, title: str = "", note: str = "") -> Image.Image:
        """`note` goes in the top left corner of the map."""
        image = Image.new("RGB", (self._scale, _HEADER + self._roads.height + _FOOTER), "white")
        image.paste(self._map(scene, time), (0, _HEADER))
        pen, edge = ImageDraw.Draw(image), 8 * _SUPERSAMPLING
        miles, served, unserved = scene.figures(time)
        pen.text((edge, 4 * _SUPERSAMPLING), printable(title)[:40], "black", self._fonts[15])
        pen.text(
            (self._scale - edge, 4 * _SUPERSAMPLING), clock(time), "black", self._fonts[15], "ra"
        )
        figures = f"{miles:,.0f} empty miles   {served} picked up   {unserved} unserved"
        pen.text((edge, 25 * _SUPERSAMPLING), figures, "#333333", self._fonts[11])
        if note:
            place, font = (edge, _HEADER + 2 * _SUPERSAMPLING), self._fonts[11]
            pen.rectangle(pen.textbbox(place, printable(note), font), "white")
            pen.text(place, printable(note), "#333333", font)
        left, top = edge, image.height - _FOOTER + 4 * _SUPERSAMPLING
        for kind in "empty", "loaded", "handling", "idle", "open":
            label = "○ open load" if kind == "open" else f"● {kind}"
            pen.text((left, top), label, COLOURS[kind], self._fonts[11])
            left += int(pen.textlength(label, self._fonts[11])) + 12 * _SUPERSAMPLING
        pen.text(
            (edge, top + 17 * _SUPERSAMPLING),
            printable(scene.map.credit),
            "#555555",
            self._fonts[9],
        )
        return image.reduce(_SUPERSAMPLING)

    def _map(self, scene: Scene, time: float) -> Image.Image:
        image, places = self._roads.copy(), scene.map.places * self._scale
        pen, loads, yards = ImageDraw.Draw(image), scene.loads, scene.scenario.yards
        for load in loads[(loads["release"] <= time) & (time < scene.closed_at)]:
            customer = load["destination"] if load["origin"] in yards else load["origin"]
            is_new = load["release"] > max(scene.scenario.opens, time - _NEW_FOR_MINUTES)
            pen.ellipse(
                _box(places[customer], 8 if is_new else 3),
                None,
                COLOURS["open"],
                _SUPERSAMPLING + is_new,
            )
        for yard in yards:
            pen.rectangle(_box(places[yard], 7), "black")
        dots = []
        for truck, start in enumerate(scene.scenario.trucks):
            activity = scene.activity_at(truck, time)
            trail = places[[start]] if activity is None else activity.driven(time) * self._scale
            colour = COLOURS["idle" if activity is None or time >= activity.end else activity.kind]
            if colour != COLOURS["idle"]:
                pen.line(trail.ravel().tolist(), colour, 2 * _SUPERSAMPLING, "curve")
            dots.append((trail[-1], colour))
        for point, colour in dots:
            pen.ellipse(_box(point, 5), colour, "white", _SUPERSAMPLING)
        return image


def _box(point: np.ndarray, radius: int) -> list[float]:
    return [*(point - radius * _SUPERSAMPLING), *(point + radius * _SUPERSAMPLING)]
