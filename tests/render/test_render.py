import numpy as np
import pytest
from hypothesis import given, settings
from PIL import Image

import truckload_gym as tg
from sample_days import ENV_IDS, days, line_day, load, make, play_randomly
from truckload_gym.days.working_day import Commitments, Shift
from truckload_gym.render.geometry import map_of
from truckload_gym.render.scene import scene_of


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_frames_keep_one_even_size_and_follow_the_day(env_id):
    env = make(env_id, scenario="tiny", render_mode="rgb_array")
    frames = [env.render() for _ in play_randomly(env)]
    assert {(frame.shape, frame.dtype) for frame in frames} == {
        (frames[0].shape, np.dtype(np.uint8))
    }
    assert frames[0].shape[0] % 2 == frames[0].shape[1] % 2 == 0
    assert (frames[0] != frames[-1]).any()


def test_text_and_window_modes_show_the_present():
    from matplotlib import pyplot

    day = line_day([load(2, 4), load(0, 1, 30, 900, release=30)])
    text, window = (make(tg.PLAN, day=day, render_mode=mode) for mode in ("ansi", "human"))
    for env in text, window:
        env.reset()
        env.step(tg.Plan([[0]]))
    assert (
        text.render().split("\n")[0] == "00:30  20.0 empty miles, 1 picked up, 0 unserved, 1 open"
    )
    assert pyplot.get_figlabels() == ["truckload-gym"]
    window.close()
    assert pyplot.get_figlabels() == []


@settings(max_examples=30)
@given(days(most_loads=10, dynamic=True, delays=True) | days(dynamic=True, working=True))
def test_a_scene_has_the_days_figures_and_no_truck_jumps(day):
    env = make(tg.PLAN, day=day)
    info = list(play_randomly(env))[-1][2]
    scene = scene_of(env._simulator, map_of(day.scenario))
    assert scene.figures(scene.end) == pytest.approx(
        (info["empty_miles"], info["served"], info["unserved"])
    )
    if day.scenario.region.roads:
        for site, legs in zip(day.scenario.trucks, scene.activities, strict=True):
            ends = [scene.map.places[site], *(leg.path[-1] for leg in legs)]
            assert all((leg.path[0] == end).all() for leg, end in zip(legs, ends, strict=False))


def test_text_says_who_is_off_duty_or_driving_home():
    shifts = [Shift(0, 60, 0), Shift(100), Shift(0, 20), Shift()]
    day = line_day([load(0, 1, 30, release=30)], trucks=(4, 0, 0, 0), shifts=shifts)
    env = make(tg.PLAN, day=day, render_mode="ansi")
    env.reset()
    env.step(tg.Plan([[]] * 4))
    head, *trucks = env.render().splitlines()
    assert head.startswith("00:30  10.0 empty miles")
    doing = [line[10:].partition("next")[0].strip() for line in trucks]
    assert doing == ["driving home", "off duty", "off duty", "idle"]


def test_the_replay_page_counts_prices_moves_and_broken_promises(tmp_path, browser_page):
    class Fickle:
        """Takes all it can on truck 0; at the next request, passes one load on and drops one."""

        env_id = tg.PLAN

        def act(self, decision):
            return tg.Plan([[0, 1], []] if decision.situation.now == 0 else [[], [0]])

    loads = [load(0, 1, 100), load(0, 1, 100), load(0, 0, 50, release=50)]
    terms = {"shifts": [Shift(10, 900, 0), Shift(home=0)], "commitments": Commitments(5, 400)}
    day = line_day(loads, (0, 0), [None, 30, 7], **terms)
    [cost] = tg.write_replay(Fickle(), day, [tmp_path / "a.html", tmp_path / "a.png"]).values()
    browser_page.goto((tmp_path / "a.html").as_uri())
    assert browser_page.text_content(".final").startswith("Final cost 452: 10 empty miles")
    assert "seed" not in browser_page.title()
    browser_page.locator("#time").press("End")
    assert cost == 10 + 5 + 430 + 7
    assert browser_page.text_content(".figures").startswith("Cost 452: 10 empty miles")
    assert "Promise broken: load 1" in browser_page.text_content(".events")
    assert "driving home" in browser_page.text_content("svg")


def test_pictures_are_written_for_a_policy_beside_a_stored_run(cli, tmp_path):
    stored = tg.evaluate("nearest", "tiny", [3], out=tmp_path)["nearest"]
    day = "--scenario", "tiny", "--seed", 3
    _, document, _ = cli(
        "replay",
        "insertion",
        tmp_path / "nearest",
        *day,
        "--out",
        "a.png",
        "--out",
        "a.gif",
        "--out",
        "a.html",
        "--json",
    )
    assert document["cost"]["nearest"] == stored.values("cost")[0]
    assert "tiny, seed 3</h1>" in (tmp_path / "a.html").read_text(encoding="utf-8")
    with Image.open("a.png") as poster, Image.open("a.gif") as animation:
        assert (poster.width, animation.width) == (1430, 960)
        assert animation.n_frames > 100
    assert "does not have this day" in cli("replay", tmp_path / "nearest", "--seed", 3)[2]


def test_the_replay_page_plays_two_policies_to_their_audited_costs(tmp_path, browser_page):
    day = tg.generate_day("paper", 1000)
    day = tg.Day(
        day.scenario,
        day.loads,
        day.noise_key,
        load_ids=tuple(f"</script><b>{k}" for k in range(len(day.loads))),
    )
    costs = tg.write_replay(["nearest", "insertion"], day, tmp_path / "day.html")
    page = browser_page
    page.goto((tmp_path / "day.html").as_uri())
    assert page.locator("section h2").all_text_contents() == ["nearest", "insertion"]
    assert page.text_content("h1").endswith("paper, seed 1000")
    finals = [text.split(":")[0] for text in page.locator(".final").all_text_contents()]
    assert finals == [f"Final cost {cost:,.0f}" for cost in costs.values()]
    assert all("OpenStreetMap" in credit for credit in page.locator(".credit").all_text_contents())
    assert page.locator("svg .window").count() > 250

    picture, start = "document.querySelector('canvas').toDataURL()", page.text_content("#clock")
    opening = page.evaluate(picture)
    page.click("#play")
    page.wait_for_function(f"document.getElementById('clock').textContent !== '{start}'")
    page.click("#play")
    page.locator("svg").first.click()
    assert page.evaluate(picture) != opening
    assert "Requested: load </script><b>" in page.text_content(".events")
    page.locator("#time").press("End")
    shown = [text.split(":")[0] for text in page.locator(".figures").all_text_contents()]
    assert shown == [f"Cost {cost:.0f}" for cost in costs.values()]
