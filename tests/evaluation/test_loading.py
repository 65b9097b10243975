"""The policy that is scored is the one that was named."""

import shutil
import sys
from pathlib import Path

import pytest

import truckload_gym as tg
from sample_days import ROOT

SOURCE = """
import numpy as np
import truckload_gym as tg

class P:
    env_id = tg.DISPATCH

    def act(self, decision):
        {before}
        return np.flatnonzero(decision.mask)[{choice}]
"""
TINY = "--scenario", "tiny", "--seeds", "0", "--json"


@pytest.fixture(autouse=True)
def _own_search_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


def write(path, choice, before=""):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(SOURCE.format(choice=choice, before=before))


def served(cli, *policies):
    """Whether each policy served any load. One that takes the last choice always waits."""
    return [day["served"] > 0 for day in cli("evaluate", *policies, *TINY)[1]["runs"]]


def test_two_files_of_one_name_are_two_policies(cli):
    write("v1/policy.py", 0), write("v2/policy.py", -1), write("policy.py", -1)
    assert served(cli, "v1/policy.py:P", "v2/policy.py:P", "policy:P") == [True, False, False]
    assert "cannot read v3/policy.py" in cli("evaluate", "v3/policy.py:P")[2]


def test_a_file_that_is_edited_is_read_again_and_may_have_a_librarys_name(cli):
    for choice, serves in (" 0", True), ("-1", False):
        write("mine/json.py", choice)
        assert served(cli, "mine/json.py:P") == [serves]
    assert sys.modules["json"].dumps(1) == "1"


def test_two_neighbours_of_one_name_are_refused_even_if_imported_late(cli):
    for folder, choice in ("v1", 0), ("v2", -1):
        write(f"{folder}/main.py", "CHOICE", "from my_settings import CHOICE")
        Path(folder, "my_settings.py").write_text(f"CHOICE = {choice}")
    status, _, error = cli("evaluate", "v1/main.py:P", "v2/main.py:P", *TINY)
    assert (status, "imports 'my_settings'" in error) == (2, True)


@pytest.mark.usefixtures("cli")
def test_an_agent_in_a_folder_with_a_shipped_name_is_not_taken_for_the_shipped_one():
    shutil.copytree(ROOT / "agents/truckload_agents/weights/ppo-assign", "nearest")
    with pytest.raises(tg.InputError, match="write ./nearest for yours"):
        tg.load_policy("nearest")
    assert tg.load_policy("./nearest").env_id == tg.load_policy(Path("nearest")).env_id == tg.ASSIGN
