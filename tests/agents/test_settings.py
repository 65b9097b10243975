"""Changing a run's settings, repeating it from its config.toml, and what it logs."""

import json
import tomllib

import gymnasium as gym
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import truckload_gym as tg
from sample_days import ROOT
from small_trainings import EVOLUTION, PPO, config, history
from truckload_agents import train
from truckload_agents.kinds import AGENTS
from truckload_agents.training.config import config_text, default_settings, read_config

BRIEF = {"validation_days": 2, "validations": 1, "baselines": [], "hidden": 4}
BRIEF |= {"ppo.envs": 8, "ppo.rollout_steps": 16, "ppo.batch_size": 64, "ppo.steps": 384}
# Another value for each setting, which must change the weights that come out.
USUAL = {
    "gamma": 0.9,
    "gae_lambda": 0.5,
    "clip_range": 1e-4,
    "clip_range_vf": 1e-4,
    "vf_coef": 0,
    "max_grad_norm": 1e-3,
    "target_kl": 1e-12,
    "anneal_learning_rate": False,
    "anneal_entropy": False,
    "normalize_advantage": False,
    "group": 2,
    "last_action_bonus": 0,
    "last_action_odds": 1,
}
NATIVE = {"reward_shaping": False, "scale_by_scenario": False, "variance_decay": 0, "ema_decay": 0}


@pytest.fixture(autouse=True)
def no_curve(monkeypatch):
    monkeypatch.setattr("truckload_agents.training.train._draw_curve", lambda *_: None)


def last_weights(folder):
    return torch.cat(
        [w.flatten() for w in torch.load(folder / "checkpoint.pt")["network"].values()]
    )


@pytest.mark.parametrize(
    ("agent", "changes"), [("ppo-match", USUAL | NATIVE), ("ppo-assign", USUAL)]
)
def test_each_setting_of_ppo_changes_what_is_learned(tmp_path, monkeypatch, agent, changes):
    monkeypatch.setattr("truckload_agents.training.train.evaluate", lambda *_, **__: {})
    (tmp_path / "other.toml").write_text('base = "tiny"')
    path, mix = config(tmp_path, agent, ""), ["tiny", tmp_path / "other.toml"]

    def learned(**ppo):
        train(path, tmp_path / "run", scenario=mix, settings=BRIEF | {"ppo": ppo}, overwrite=True)
        return last_weights(tmp_path / "run")

    usual = learned()
    assert torch.equal(usual, learned())
    assert [k for k, value in changes.items() if torch.equal(usual, learned(**{k: value}))] == []


def test_the_threads_that_step_the_days_change_nothing_that_is_learned(tmp_path):
    for threads in 1, 3:
        settings = BRIEF | {"ppo.env_threads": threads}
        train("quick", tmp_path / str(threads), scenario="tiny", settings=settings)
    assert torch.equal(last_weights(tmp_path / "1"), last_weights(tmp_path / "3"))


def test_set_takes_toml_values_and_the_runs_config_repeats_it(cli, tmp_path):
    changes = BRIEF | {"ppo.clip_range": 0.15, "ppo.clip_critic": True, "rows": 5}
    flags = [part for k, v in changes.items() for part in ("--set", f"{k}={json.dumps(v)}")]
    first = cli(
        "train", "quick", "--out", "a", "--seed", 3, "--set", "scenario=tiny", *flags, "--json"
    )
    written = tomllib.loads((tmp_path / "a/config.toml").read_text())
    assert (written["ppo"]["clip_range"], written["seed"], written["scenario"]) == (
        0.15,
        3,
        ["tiny"],
    )
    again = cli("train", "a/config.toml", "--out", "b", "--json")
    assert first[1]["validation_cost"] == again[1]["validation_cost"]
    assert torch.equal(last_weights(tmp_path / "a"), last_weights(tmp_path / "b"))
    agents = [tg.load_policy(tmp_path / name) for name in "ab"]
    assert agents[0].method == agents[1].method != "quick"
    assert agents[0].env_options == {"observation": "matching", "rows": 5}
    status, _, error = cli("train", "a/config.toml", "--out", "a", "--set", "ppo.gamma=0.5")
    assert (status, "other settings for 'ppo.gamma'" in error) == (2, True)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "configs/training").glob("*")), ids=lambda p: p.stem
)
def test_a_config_written_in_full_reads_as_the_same(tmp_path, path):
    (tmp_path / "config.toml").write_text(config_text(read_config(path)))
    assert read_config(tmp_path / "config.toml") == read_config(path)


def test_the_manual_explains_every_setting():
    manual = (ROOT / "docs/training.md").read_text(encoding="utf-8")
    names = {key.rpartition(".")[2] for agent in AGENTS for key in default_settings(agent)}
    assert {name for name in names if f"{name}`" not in manual} == set()


@pytest.mark.parametrize(
    ("agent", "setting", "message"),
    [
        ("ppo-match", "ppo.clip_rnage=0.1", "did you mean 'ppo.clip_range'"),
        ("ppo-match", "qqqq=1", "choose from agent, name"),
        ("ppo-match", "gamma=0.9", "did you mean 'ppo.gamma'"),
        ("ppo-match", "ppo.ent_coef=0.1", "did you mean 'ppo.entropy'"),
        ("ppo-match", "ppo.gamma=1.5", "ppo.gamma must be from 0 to 1"),
        ("ppo-match", "ppo.gamma=nan", "must be a finite number"),
        ("ppo-match", "ppo.clip_critic=False", "must be true or false"),
        ("ppo-match", "ppo.gamma", "write KEY=VALUE"),
        ("ppo-match", "ppo=3", "must be a table"),
        ("ppo-match", "baselines=[nearest]", "is not TOML"),
        ("ppo-match", "validation_scales=[1]", "one cost for each"),
        ("ppo-match", "observation=default", "set ppo.reward_shaping = false"),
        ("ppo-match", "observation=graph", "name a `network` of your own"),
        ("ppo-match", "evolution.pairs=4", "has no use for 'evolution.pairs'"),
        ("ppo-assign", "ppo.ema_decay=0.5", "has no use for 'ppo.ema_decay'"),
        ("ppo-assign", "rows=4", "takes no 'rows'"),
        ("hybrid", "network=a.py:B", "has no use for 'network'"),
    ],
)
def test_a_wrong_setting_is_refused_by_name_before_any_work(cli, tmp_path, agent, setting, message):
    status, _, error = cli("train", config(tmp_path, agent, ""), "--set", setting, "--out", "run")
    assert (status, message in error, (tmp_path / "run").exists()) == (2, True, False), error


def test_a_users_own_config_toml_in_the_runs_folder_is_left_as_it_is(tmp_path):
    path = config(tmp_path, "hybrid", EVOLUTION).rename(tmp_path / "config.toml")
    text = path.read_text()
    train(path, tmp_path, settings={"validation_days": 1, "baselines": []})
    assert path.read_text() == text
    assert read_config(tmp_path / "config.complete.toml").validation_days == 1


@pytest.mark.parametrize("agent", ["ppo-match", "ppo-assign"])
def test_tensorboard_and_the_callback_get_the_same_figures(tmp_path, agent):
    called = {}

    def callback(figures, step):
        for name, value in figures.items():
            called.setdefault(name, {})[step] = value

    path = config(tmp_path, agent, PPO.format(steps=1))
    train(path, tmp_path / "run", settings=BRIEF, callback=callback)
    events = EventAccumulator(str(tmp_path / "run/tensorboard")).Reload()
    for name, values in called.items():
        assert {e.step: e.value for e in events.Scalars(name)} == pytest.approx(values, rel=1e-5)
    losses = "entropy approx_kl clip_fraction explained_variance value_loss policy_loss"
    for name in "charts/SPS", *(f"losses/{each}" for each in losses.split()):
        assert list(called[name]) == [128, 256, 384]
    assert list(called["validation/cost"].values()) == [
        e["cost"] for e in history(tmp_path / "run")
    ]
    rates = list(called["charts/learning_rate"].values())
    assert rates[0] - rates[1] == pytest.approx(0.001)
    assert 0 < called["losses/entropy"][128] < 3
    for step, cost in called["rollout/cost"].items():
        parts = [values[step] for name, values in called.items() if name.startswith("cost/")]
        assert (len(parts), sum(parts)) == (4, pytest.approx(cost))


def test_validation_over_several_scenarios_is_the_mean_of_their_scaled_costs(tmp_path):
    chosen = {"validation_scenarios": ["tiny", "static-20"], "validation_scales": [100, 400]}
    train(config(tmp_path, "ppo-match", ""), tmp_path / "run", settings=BRIEF | chosen)
    tiny, static = (
        tg.evaluate({"it": tmp_path / "run"}, name, "1000:1002")["it"].values("cost").mean()
        for name in chosen["validation_scenarios"]
    )
    best = min(entry["cost"] for entry in history(tmp_path / "run"))
    assert best == pytest.approx((tiny / 100 + static / 400) / 2)


@pytest.mark.parametrize(
    ("play", "threshold"),
    [
        ({"threshold": -99, "final_thresholds": [7]}, 7),
        ({"threshold": -99, "other_thresholds": [8], "final_thresholds": []}, 8),
        ({"argmax": True}, None),
    ],
)
def test_the_agent_plays_by_the_rule_that_validation_chose(tmp_path, play, threshold):
    path = config(tmp_path, "ppo-match", "")
    runs = train(path, tmp_path / "run", settings=BRIEF | {"play": play})
    assert tg.load_policy(tmp_path / "run").network.threshold == threshold
    best = min(entry["cost"] for entry in history(tmp_path / "run"))
    assert runs["mine (trained)"].values("cost").mean() == pytest.approx(best)


def test_a_config_takes_another_agent_and_drops_the_settings_that_were_for_its_own():
    path = ROOT / "configs/training/quick.toml"
    changed = read_config(path, {"agent": "ppo-dispatch"})
    assert (changed.ppo.rollout_steps, changed.ppo.prior_temperature) == (48, 0)
    with pytest.raises(tg.InputError, match=r"no use for 'ppo\.env_threads'"):
        read_config(path, {"agent": "ppo-dispatch", "ppo.env_threads": 2})


def test_the_prior_is_a_softmax_of_regret_slack_and_wait(tmp_path):
    train("quick", tmp_path, settings=BRIEF | {"ppo.steps": 1, "ppo.learning_rate": 0})
    agent = tg.load_policy(tmp_path)
    env = gym.make(agent.env_id, **agent.env_options)
    observation = env.reset(seed=0)[0]
    rows = env.unwrapped.layout.named(observation)["loads"]
    miles = 40 * rows["regret"] + 240 * (0.03 * rows["slack"] + 0.15 * rows["wait"])
    for weights in agent.network.from_context.parameters():
        weights.detach().zero_()  # They add small random slopes.
    logits = agent.network(torch.from_numpy(observation[None]))[0][0, :-1]
    assert rows["present"].all()
    assert logits.tolist() == pytest.approx((-miles / 3).tolist(), abs=1e-4)


def test_a_run_goes_on_with_other_threads(tmp_path):
    def stop(figures, step):
        if step:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train("quick", tmp_path, scenario="tiny", settings=BRIEF, callback=stop)
    [first] = history(tmp_path)
    train("quick", tmp_path, scenario="tiny", settings=BRIEF | {"ppo.env_threads": 1})
    assert history(tmp_path)[0] == first
    assert history(tmp_path)[-1]["steps"] == 384
