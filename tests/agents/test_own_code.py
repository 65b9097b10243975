"""Training with a user's own network and observation."""

import json

import pytest

import truckload_gym as tg
from truckload_agents import train

BRIEF = {"scenario": "tiny", "validation_days": 2, "validations": 1, "baselines": [], "hidden": 4}
BRIEF |= {"ppo.envs": 8, "ppo.rollout_steps": 16, "ppo.steps": 256}
NETWORK = """
import torch

class Net(torch.nn.Module):
    def __init__(self, layout, hidden):
        super().__init__()
        self.out = torch.nn.Linear(layout.size, layout.tables[0].rows + 2)

    def forward(self, x):
        y = self.out(x)
        return {returns}
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("truckload_agents.training.train._draw_curve", lambda *_: None)


@pytest.mark.parametrize("config", ["quick", "quick-assign"])
def test_an_agent_keeps_its_code_says_that_it_runs_it_and_is_masked(tmp_path, caplog, config):
    (tmp_path / "net.py").write_text(NETWORK.format(returns="y[:, 1:], y[:, 0]"))
    settings = BRIEF | {"network": "net.py:Net"}
    [first] = train(config, "a", settings=settings).values()
    assert first.values("mistakes").sum() == 0
    (tmp_path / "net.py").write_text(NETWORK.format(returns="-y[:, 1:], y[:, 0]"))
    with pytest.raises(tg.InputError, match="other settings for 'network'"):
        train(config, "a", settings=settings)
    caplog.clear()
    tg.load_policy("a")
    assert f"runs the code of {tmp_path}/a/agent/own_network.py:Net" in caplog.text
    [again] = train("a/config.toml", "b").values()
    assert again.values("cost").tolist() == first.values("cost").tolist()


def test_a_network_that_imports_its_neighbour_stays_where_it_is(tmp_path):
    (tmp_path / "net_parts.py").write_text(NETWORK.format(returns="y[:, 1:], y[:, :1]"))
    (tmp_path / "net_whole.py").write_text("from net_parts import Net")
    train("quick", "run", settings=BRIEF | {"network": "net_whole.py:Net"})
    described = json.loads((tmp_path / "run/agent/agent.json").read_text())
    assert described["network"] == f"{tmp_path}/net_whole.py:Net"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (NETWORK.format(returns="y"), r"'Net' must return logits \(1, actions\) and values"),
        (NETWORK.format(returns="y[:, 1:], y"), "'Net' must return logits"),
        (NETWORK.format(returns="y, y[:, 0]"), r"gives \d+ logits, and there are \d+ actions"),
        (NETWORK.format(returns="y * torch.nan, y[:, 0]"), "'Net' gave a logit .* not a number"),
        (NETWORK.format(returns="y @ y, y"), "'Net' failed on observations of shape"),
        ("class Net: ...", r"'Net' cannot be made from \(layout, hidden\)"),
        ("def Net(*_): ...", "'Net' must be a torch.nn.Module"),
        ("Met = 1", "has no 'Net'"),
        ("import truckload_agents as a; a.train('quick', 'other')", "if __name__"),
    ],
)
def test_a_faulty_network_is_refused_by_name_before_any_work(tmp_path, source, message):
    (tmp_path / "net.py").write_text(source)
    with pytest.raises(tg.InputError, match=message):
        train("quick", "run", settings=BRIEF | {"network": "net.py:Net"})
    assert not (tmp_path / "run").exists()


def test_code_that_could_not_be_found_again_is_refused():
    inner = tg.CustomObservation(lambda batch: {"a": batch.now}, context=["a"])
    for settings in {"network": lambda layout, hidden: None}, {"observation": inner}:
        with pytest.raises(tg.InputError, match="at the top level of a .py file"):
            train("quick", "run", settings=settings)
