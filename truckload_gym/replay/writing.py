"""`truckload replay`, as a function."""

import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from truckload_gym.days.day import Day
from truckload_gym.days.day_file import day_hash
from truckload_gym.days.drawing import noise_key_of
from truckload_gym.days.forecast import with_forecast, without_forecast
from truckload_gym.days.scenario_file import ScenarioLike, generate_day
from truckload_gym.errors import InputError
from truckload_gym.evaluation.playing.episodes import play_day
from truckload_gym.evaluation.playing.replaying import audited_figures, replay_day
from truckload_gym.evaluation.policies.loading import load_policy, policy_label
from truckload_gym.evaluation.results.run_folder import RUN, read_run
from truckload_gym.files import PathLike, refuse_existing, write_file
from truckload_gym.render.charts import chart_bytes
from truckload_gym.render.frames import FrameRenderer
from truckload_gym.render.geometry import map_of
from truckload_gym.render.scene import Scene, scene_of
from truckload_gym.replay.page import replay_page
from truckload_gym.replay.poster import poster
from truckload_gym.tables import mile_digits

GIF_FRAMES = 130
_SEARCHED_SEEDS = 1100  # Up to the last of the `validation` days.


def write_replay(
    policies: Any,
    day: Day,
    out: PathLike | Sequence[PathLike],
    *,
    seed: int | None = None,
    forecast: ScenarioLike | None = None,
    overwrite: bool = False,
) -> dict[str, float]:
    """Show one policy's day, or two side by side, and return each one's cost.

    A policy is anything that `load_policy` takes, or the folder of a stored run that has this day.
    Each path in `out` ends in .html (an interactive page), .png (map and Gantt chart) or .gif.
    Each shows the final costs and the day's `seed`, which is found by itself if it is below 1,100.
    `forecast` gives the policies futures to sample; a stored run keeps its own.
    """
    paths = [Path(out)] if isinstance(out, str | os.PathLike) else [Path(path) for path in out]
    policies = list(policies) if isinstance(policies, list | tuple) else [policies]
    if not 1 <= len(policies) <= 2:
        raise InputError(f"a replay shows one or two policies, not {len(policies)}")
    for path in paths:
        if path.suffix.lower() not in (".html", ".png", ".gif"):
            raise InputError(
                f"cannot tell what to write to {path}; end its name in .html, .png or .gif"
            )
        refuse_existing(path, overwrite)

    layout, scenes, costs = map_of(day.scenario), {}, {}
    played = day if forecast is None else with_forecast(day, forecast)
    for policy in policies:
        name, its_day, env = _played(policy, played)
        name += " (again)" * (name in scenes)
        scenes[name], costs[name] = (
            scene_of(env._simulator, layout),
            audited_figures(env, its_day)["cost"],
        )
    caption = _caption(day, seed)
    makers = {
        ".html": lambda: replay_page(scenes, costs, day, caption),
        ".png": lambda: chart_bytes(poster(scenes, costs, caption), "png"),
        ".gif": lambda: _animation(scenes, costs, caption),
    }
    for path in paths:
        write_file(path, makers[path.suffix.lower()](), overwrite=overwrite)  # type: ignore[arg-type]
    return costs


def _caption(day: Day, seed: int | None) -> str:
    """A day does not hold its seed, but a drawn one's noise key follows from it."""
    if seed is None and day.noise_key and day.scenario.demand:
        seeds = (each for each in range(_SEARCHED_SEEDS) if noise_key_of(each) == day.noise_key)
        found = next(seeds, None)
        if found is not None and np.array_equal(generate_day(day.scenario, found).loads, day.loads):
            seed = found
    name = day.scenario.name
    if seed is not None:
        return f"{name}, seed {seed}"
    return f"{name}, {day.date}" if day.date else f"a given day of {name}"


def _played(policy: Any, day: Day) -> tuple[str, Day, Any]:
    """The name, the day with the forecast that it was played with, and the finished environment."""
    if isinstance(policy, str | os.PathLike) and Path(policy, RUN).is_file():
        run, wanted = read_run(policy), day_hash(without_forecast(day))
        seeds = [
            seed for seed in run.episodes if np.array_equal(run.days.day(seed).loads, day.loads)
        ]
        if not seeds or day_hash(run.days.day(seeds[0])) != wanted:
            raise InputError(
                f"the run in {policy} does not have this day; check --scenario and --seed"
            )
        name, env_id, episode = run.policy, run.env_id, run.episodes[seeds[0]]
        day, rows, observation = run.day(seeds[0]), run.rows, run.observation
    else:
        loaded = load_policy(policy)
        name, env_id, episode = policy_label(policy), loaded.env_id, play_day(loaded, day)
        rows, observation = map(getattr(loaded, "env_options", {}).get, ("rows", "observation"))
    if episode.error:
        raise InputError(f"{name} failed on this day: {episode.error}")
    return name, day, replay_day(env_id, day, episode, rows, observation)


def _animation(scenes: dict[str, Scene], costs: dict[str, float], caption: str) -> bytes:
    notes = {n: f"{caption}: final cost {c:,.{mile_digits(c)}f}" for n, c in costs.items()}
    renderer = FrameRenderer(next(iter(scenes.values())).map, 480)
    start, end = min(s.start for s in scenes.values()), max(s.end for s in scenes.values())
    frames = [
        Image.fromarray(
            np.hstack(
                [
                    np.array(renderer.frame(scene, time, name, notes[name]))
                    for name, scene in scenes.items()
                ]
            )
        )
        for time in np.linspace(start, end, GIF_FRAMES)
    ]
    # With one palette, the pixels that do not change between frames cost nothing.
    palette = frames[GIF_FRAMES // 3].quantize(32, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    stream = io.BytesIO()
    first.save(
        stream,
        "GIF",
        save_all=True,
        append_images=rest,
        duration=[130] * len(rest) + [3000],
        loop=0,
    )
    return stream.getvalue()
