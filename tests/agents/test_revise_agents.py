"""Agents for `Revise-v0`: where they start, their reward shaping, and fine-tuning."""

import gymnasium as gym
import numpy as np
import pytest
import torch

import truckload_gym as tg
from sample_days import line_day, load, make, working_tiny
from truckload_agents import Sb3VecEnv, ScorerPolicy, train
from truckload_agents.agent import PpoAgent
from truckload_agents.algorithms.fine_tuning import (
    Pair,
    PairPlayer,
    SpreadOfDifferences,
    slope_change,
)
from truckload_agents.kinds import layout_for, screening_potential


def untrained():
    return PpoAgent("ppo-revise", 8, layout_for("ppo-revise"), {})


def costs(policy, scenario="working-day", seeds=(1000, 1001)):
    (run,) = tg.evaluate({"policy": policy}, scenario, seeds).values()
    return run.values("cost").tolist()


def test_the_untrained_network_is_first_row():
    assert costs(untrained()) == costs("first-row")


def test_stable_baselines_gets_the_same_network():
    from sb3_contrib import MaskablePPO

    model = MaskablePPO(ScorerPolicy, Sb3VecEnv(tg.REVISE, 2, scenario="tiny"), n_steps=32)
    assert costs(model, working_tiny()) == costs("first-row", working_tiny())
    assert model.learn(64).policy.scorer.slopes.weight.any()


def test_the_potential_is_what_the_first_row_adds_to_the_score():
    env = make(tg.REVISE, day=line_day([load(1, 2, 100, 100)]))
    observation = env.reset()[0]
    # Miles are scaled by 2 and minutes by 3.75. The truck drives 10 miles, waits 90 minutes, has no
    # slack, and is free in 120.
    capacity = 0.006 * 90 * 3.75 + 4 + 7 + 0.008 * (120 * 3.75) ** 2 / 480
    capacity_price = 1.25 * 0.7 * 30 / 11 * 400 / 450
    potential = screening_potential(env.layout, observation[None], np.ones(1))
    assert potential == pytest.approx(-10 - capacity_price * capacity / 2, abs=1e-3)


def test_a_pair_is_one_day_played_with_opposite_noise():
    agent, options = untrained(), {"scenario": "committed"}
    player, pairs = PairPlayer(agent, options, 1, 2.0, 5), []
    while len(pairs) < 2:
        pairs += player.step()

    def replay(sign):
        env, found = gym.make(tg.REVISE, **options), []
        for pair, seed in zip(pairs, (5, None), strict=True):
            agent.network.tuned[-1] = torch.from_numpy(sign * pair.noise)
            observation, info = env.reset(seed=seed)
            while "cost" not in info:
                action = agent.actions(observation[None], info["action_mask"][None])[0]
                observation, _, _, _, info = env.step(action)
            found.append(info["cost"])
        return np.array(found)

    plus, minus = replay(1), replay(-1)
    assert [pair.difference for pair in pairs] == pytest.approx((plus - minus) / (plus + minus))
    assert all(pair.difference for pair in pairs)


def test_slopes_move_away_from_noise_that_cost_more_and_only_on_days_like_that_one():
    here, elsewhere = np.array([3.0, 1.0]), np.array([0.0, 1.0])
    second_moment = (np.outer(here, here) + np.outer(elsewhere, elsewhere)) / 2
    change = slope_change(Pair(np.array([2.0, -4.0]), 0.1, here), 0.5, second_moment)
    assert here @ change == pytest.approx([-1, 2])
    assert elsewhere @ change == pytest.approx([0, 0], abs=0.02)


def test_a_difference_is_measured_against_those_of_similar_days():
    spread = SpreadOfDifferences()
    for difference, context in [(0.3, 0.0), (-0.01, 1.0)] * 30:
        spread.normalized(Pair(np.zeros(1), difference, np.array([context])))
    assert spread.normalized(Pair(np.zeros(1), -0.3, np.array([0.1]))) == pytest.approx(-1)
    assert spread.normalized(Pair(np.zeros(1), 0.01, np.array([0.9]))) == pytest.approx(1)


@pytest.mark.parametrize("observation", ["default", "cyclic"])
def test_fine_tuning_follows_ppo_and_resumes(tmp_path, observation):
    settings = {"ppo.steps": 256, "ppo.envs": 8, "ppo.rollout_steps": 32, "baselines": []}
    settings |= {"fine_tuning.steps": 1600, "fine_tuning.pairs": 4, "validations": 2}
    settings |= {"validation_days": 2, "scenario": "tiny", "observation": observation}

    def interrupt(figures, step):
        if "validation/cost" in figures and 256 < step < 1856:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train("quick-revise", tmp_path, settings=settings, callback=interrupt)
    half = torch.load(tmp_path / "checkpoint.pt")["network"]
    train("quick-revise", tmp_path, settings=settings)
    whole = torch.load(tmp_path / "checkpoint.pt")
    assert [entry["steps"] for entry in whole["history"]] == [0, 256, 928, 1856]
    assert [name for name in half if not half[name].equal(whole["network"][name])] == ["tuned"]


@pytest.mark.parametrize(
    ("config", "settings", "complaint"),
    [
        ("quick", {}, "no use for 'fine_tuning.steps'"),
        ("quick-revise", {"network": "mine.py:Network"}, "shipped network"),
    ],
)
def test_fine_tuning_is_refused_where_it_cannot_work(tmp_path, config, settings, complaint):
    with pytest.raises(tg.InputError, match=complaint):
        train(config, tmp_path, settings=settings | {"fine_tuning.steps": 10})


def test_ppo_normalises_the_context_and_fine_tuning_repeats_scenarios(tmp_path, monkeypatch):
    played = []

    def player(agent, options, *rest):
        played.extend(each.name for each in options["scenario"])
        return PairPlayer(agent, options, *rest)

    monkeypatch.setattr("truckload_agents.algorithms.fine_tuning.PairPlayer", player)
    settings = {"ppo.steps": 48, "ppo.envs": 3, "ppo.rollout_steps": 16, "baselines": []}
    settings |= {"fine_tuning.steps": 6, "fine_tuning.pairs": 3, "fine_tuning.repeats": [2, 0, 1]}
    settings |= {"validation_days": 1, "validations": 1, "scenario": ["tiny", "calm", "paper"]}
    train("quick-revise", tmp_path, settings=settings)
    assert played == ["tiny", "tiny", "paper"]
    assert torch.load(tmp_path / "checkpoint.pt")["network"]["normalizer.count"] == 48


@pytest.mark.parametrize("repeats", [[1, 1], [0], [1.5]])
def test_repeats_that_do_not_fit_the_scenarios_are_refused(tmp_path, repeats):
    with pytest.raises(tg.InputError, match="a whole number for each entry"):
        train("quick-revise", tmp_path, settings={"fine_tuning.repeats": repeats})
