"""Redirected output in the encodings that Windows gives it."""

import io
import sys
from dataclasses import replace

import pytest

import truckload_gym as tg
from truckload_gym.cli import COMMANDS, main


@pytest.fixture(params=["cp1252", "cp932", "ascii"])
def narrow(request, monkeypatch, tmp_path):
    """Runs `truckload`, and gives its status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        stream = io.TextIOWrapper(io.BytesIO(), request.param, write_through=True)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            patch.setattr(sys, "stderr", stream)
            try:
                status = main(arguments)
            except SystemExit as stop:
                status = stop.code
        return status, stream.buffer.getvalue().decode(request.param)

    return run


def test_solve_prints_and_writes_a_plan_whose_ids_the_encoding_lacks(narrow, tmp_path):
    day = tg.generate_day("tiny", 0)
    ids = tuple(f"Łódź-{load}" for load in range(3))
    tg.write_day(replace(day, loads=day.loads[:3], load_ids=ids), "day.json")
    status, printed = narrow("solve", "--day", "day.json", "--csv", "plan.csv")
    assert status == 0
    assert printed.count("\\u0141") == 3
    assert all(name in (tmp_path / "plan.csv").read_text("utf-8") for name in ids)


def test_a_comparison_keeps_its_figures(narrow):
    status, printed = narrow(
        "evaluate", "nearest", "random", "--scenario", "tiny", "--seeds", "0:2"
    )
    mean = tg.evaluate("nearest", "tiny", [0, 1])["nearest"].values("cost").mean()
    assert status == 0
    assert f"{mean:,.0f}" in printed or f"{mean:.2f}" in printed
    assert "\\u" not in printed


def test_every_help_and_an_error_are_printed(narrow):
    assert [narrow(command, "--help")[0] for command in COMMANDS] == [0] * len(COMMANDS)
    assert narrow("solve", "--day", "Łódź.json")[0] == 2
