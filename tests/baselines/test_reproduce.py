"""`truckload reproduce`, with small days in place of the report's."""

from dataclasses import replace
from pathlib import Path

import pytest

import truckload_gym as tg
from truckload_baselines import solve
from truckload_baselines.experiments import dynamic, static


def test_the_reports_tables_and_figures_are_written_and_resumed(cli, monkeypatch):
    tiny = tg.load_scenario("tiny")
    small = replace(tiny, trucks=tiny.trucks * 2)
    monkeypatch.setattr(static, "load_scenario", lambda name: small)
    monkeypatch.setattr(dynamic, "SCENARIO", "tiny")
    first = cli("reproduce", "--days", 2, "--out", "out", "--json")[1]
    tables = {title[:7]: table["rows"] for title, table in first["tables"].items()}

    for seed, ratio, _ in tables["Table 3"]:
        found = solve(tg.generate_day(small, int(seed)), "mip", widths=(2,))
        assert float(ratio) == pytest.approx(found.lower_bound / found.cost, abs=1e-4)
    still_open = sum(ratio != "1.0000" for _, ratio, _ in tables["Table 3"])
    assert tables["Table 4"][0][:3] == ["Here", "2", str(still_open)]
    runs = tg.evaluate(["reassignment", "insertion"], "tiny", range(2))
    change = (runs["reassignment"].values("cost") - runs["insertion"].values("cost")).mean()
    assert float(tables["Paired "][0][1].split()[0]) == pytest.approx(change, abs=0.051)

    assert len(list(Path("out").glob("figures-*.png"))) == 3
    assert cli("reproduce", "--days", 2, "--out", "out", "--json")[1] == first  # Its timings too.


def test_a_mistyped_line_up_is_refused_with_the_shipped_names(cli):
    status, _, err = cli("reproduce", "subfleet")
    assert (status, "did you mean 'subfleets'" in err) == (2, True)
