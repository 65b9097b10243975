import json

import pytest

from truckload_agents import train


@pytest.mark.parametrize(
    ("config", "fleets_vary", "commitments"),
    [("quick", True, False), ("quick-assign", False, True)],
)
def test_an_agent_is_chosen_and_compared_on_the_members_that_it_can_play(
    tmp_path, config, fleets_vary, commitments
):
    settings = {"validation_days": 4, "validations": 1, "baselines": []}
    settings |= {"ppo.steps": 64, "ppo.envs": 8, "ppo.rollout_steps": 8, "ppo.batch_size": 32}
    [run] = train(config, tmp_path, scenario="varied", settings=settings).values()
    members = [run.days.day(seed).scenario for seed in run.days.seeds]
    assert (len({len(each.trucks) for each in members}) > 1) == fleets_vary
    assert any(each.commitments for each in members) == commitments
    best = min(entry["cost"] for entry in json.loads((tmp_path / "history.json").read_text()))
    assert run.values("cost").mean() == pytest.approx(best, rel=0.02)
