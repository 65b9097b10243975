"""Agents for `Revise-v0`: where they start, their reward shaping, and fine-tuning."""

import json
import shutil

import gymnasium as gym
import numpy as np
import pytest
import torch

import truckload_gym as tg
from sample_days import line_day, load, make, working_tiny
from truckload_agents import Sb3VecEnv, ScorerPolicy, train
from truckload_agents.agent import PpoAgent
from truckload_agents.algorithms.antithetic_pairs import Pair, PairPlayer
from truckload_agents.algorithms.fine_tuning import SpreadOfDifferences, slope_change
from truckload_agents.algorithms.slope_noise import LOGIT_NOISE, whitening
from truckload_agents.kinds import layout_for, screening_potential
from truckload_agents.shipped import FOLDER
from truckload_agents.training.warm_start import start_from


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
    placed = [0, 0]

    def replay(sign):
        env, found = gym.make(tg.REVISE, **options), []
        for day, (pair, seed) in enumerate(zip(pairs, (5, None), strict=True)):
            agent.network.tuned[:, -1] = torch.from_numpy(sign * pair.noise)
            observation, info = env.reset(seed=seed)
            while "cost" not in info:
                placed[day] += env.unwrapped.load is not None
                action = agent.actions(observation[None], info["action_mask"][None])[0]
                observation, _, _, _, info = env.step(action)
            found.append(info["cost"])
        return np.array(found)

    plus, minus = replay(1), replay(-1)
    assert [pair.difference for pair in pairs] == pytest.approx((plus - minus) / (plus + minus))
    assert all(pair.difference for pair in pairs)
    assert [pair.contexts[1, -1] for pair in pairs] == placed


def test_each_question_has_its_own_slopes_which_stop_growing_beyond_the_bounds():
    network, layout = untrained().network, layout_for("ppo-revise")
    fleet, present = layout.context.index("fleet"), len(layout.context)
    network.tuned[:, fleet, 0] = torch.tensor([1.0, -2.0])
    network.widen_bounds(torch.tensor([[0.0], [0.5]]).expand(2, present))
    network.widen_bounds(torch.tensor([[-0.25], [0.1]]).expand(2, present))
    observations = torch.zeros(4, present + 12 * network.row_size)
    observations[:, present], observations[:, fleet] = 1, torch.tensor([0.3, 0.3, 3, -3])
    observations[1, layout.context.index("placing")] = 1
    # A slope of 1 is 40 miles, at a temperature of 4.
    assert network.logits(observations)[:, 0].tolist() == pytest.approx([-3, 6, -5, 2.5])


def test_noise_changes_choices_alike_in_every_direction_but_that_of_the_logits():
    chance = np.random.default_rng(0)
    mixing = np.array(
        [[1, 0.99, 0, 0], [0, 0.01, 0, 0], [0, 0, 50, 0]]
    )  # The last decides nothing.
    jacobian = chance.standard_normal((500, 2, 3)) @ mixing
    logits = jacobian @ [1, 0, 0, 0]
    root = whitening(logits, jacobian, np.array([1e5, 1e5, 1e5, 7]))
    # Between two actions, the Fisher information is p (1 - p) times the squared difference.
    weight = (1 / (2 + 2 * np.cosh(np.diff(logits))) / 500) ** 0.5
    changes = weight * (np.diff(jacobian, axis=1)[:, 0] @ root)
    assert np.linalg.svd(changes)[1] == pytest.approx([LOGIT_NOISE] * 2 + [0] * 2, abs=1e-4)
    assert (weight * np.diff(logits)).T @ changes == pytest.approx(np.zeros((1, 4)), abs=1e-6)
    assert root[3] == pytest.approx([0, 0, 0, 7], abs=1e-6)


def test_slopes_move_away_from_noise_that_cost_more_and_most_on_days_like_that_one():
    here, elsewhere = np.array([3.0, 1.0]), np.array([0.0, 1.0])
    products = 5 * np.stack([np.outer(here, here) + np.outer(elsewhere, elsewhere)] * 2)
    pair = Pair(np.array([[9.0, 9.0], [2.0, -4.0]]), 0.1, np.stack([0 * here, 7 * here]))
    never_asked, change = slope_change(pair, 0.5, products)
    assert here @ change == pytest.approx([-1, 2])
    assert elsewhere @ change == pytest.approx([-0.25, 0.5], abs=0.02)
    assert not never_asked.any()


def test_a_difference_is_measured_against_those_of_similar_days():
    spread = SpreadOfDifferences()

    def normalized(difference, context):
        return spread.normalized(Pair(np.zeros(1), difference, np.array([[context, 1.0]])))

    for day in [(0.3, 0.0), (-0.01, 1.0)] * 30:
        normalized(*day)
    assert [normalized(-0.3, 0.1), normalized(0.01, 0.9)] == pytest.approx([-1, 1])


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
    changed = {name for name in half if not half[name].equal(whole["network"][name])}
    assert changed - {"bounds"} == {"tuned"}
    assert whole["network"]["bounds"][:, 0].tolist() == [0, 1]  # Of `placing`.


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


FINE_TUNING_ALONE = {
    "ppo.steps": 0, "fine_tuning.steps": 800, "fine_tuning.pairs": 4, "validations": 1,
    "validation_days": 2, "scenario": "tiny", "baselines": [], "start_from": "ppo-revise",
}  # fmt: skip


def test_an_agent_that_starts_from_another_acts_as_it_does_whatever_features_are_added():
    source, env = tg.load_policy("ppo-revise"), make(tg.REVISE, observation="cyclic")
    agent = PpoAgent("ppo-revise", 32, env.layout, {})
    start_from(agent, "ppo-revise")
    env.reset(seed=0)
    wide = np.stack([env.step(0)[0] for _ in range(150)])
    context, rows = np.split(wide, [len(env.layout.context)], axis=1)
    narrow = np.c_[context[:, :-5], rows.reshape(150, 16, -1)[:, :, :-5].reshape(150, -1)]
    ours, theirs = agent.network(torch.tensor(wide)), source.network(torch.tensor(narrow))
    torch.testing.assert_close(ours, theirs, atol=1e-3, rtol=1e-4)


def test_fine_tuning_alone_starts_at_the_cost_of_its_source_and_knows_it_by_its_weights(tmp_path):
    for copy, name in ("a", "ppo-revise"), ("b", "ppo-revise"), ("c", "ppo-varied"):
        shutil.copytree(FOLDER / name, tmp_path / copy)

    def train_from(copy):
        settings = FINE_TUNING_ALONE | {"start_from": tmp_path / copy, "scenario": "committed"}
        train("quick-revise", tmp_path / "run", settings=settings)
        return json.loads((tmp_path / "run/history.json").read_text())

    history = train_from("a")
    assert history[0]["cost"] == pytest.approx(np.mean(costs("ppo-revise", "committed")))
    assert train_from("b") == history
    with pytest.raises(tg.InputError, match="other settings for 'start_from'"):
        train_from("c")


def test_two_threads_fine_tune_to_the_same_weights(tmp_path):
    tuned = []
    for threads in 1, 2:
        settings = FINE_TUNING_ALONE | {"ppo.env_threads": threads}
        train("quick-revise", tmp_path / str(threads), settings=settings)
        tuned.append(torch.load(tmp_path / f"{threads}/checkpoint.pt")["network"]["tuned"])
    assert tuned[0].equal(tuned[1])
    assert not tuned[0].equal(tg.load_policy("ppo-revise").network.tuned)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"start_from": "ppo-match"}, "ppo-match has another"),
        ({"start_from": "ppo-revize"}, "ppo-revize is not a saved agent"),
        ({"start_from": "ppo-cyclic"}, "whose observation is 'cyclic'"),
        ({"hidden": 8}, "has hidden = 32"),
        ({"network": "mine.py:Network"}, "start_from works on the shipped network"),
        ({"fine_tuning.steps": 0}, "ppo.steps must be 1 or more"),
    ],
)
def test_a_start_that_cannot_work_is_refused_before_anything_is_written(
    tmp_path, settings, complaint
):
    with pytest.raises(tg.InputError, match=complaint):
        train("quick-revise", tmp_path / "run", settings=FINE_TUNING_ALONE | settings)
    assert not (tmp_path / "run").exists()
