"""The linear rules for `Revise-v0`."""

import numpy as np
import pytest

import truckload_gym as tg
from sample_days import line_day, load
from truckload_baselines.policies.small_edits import SCREENING, SmallEdits


@pytest.mark.parametrize(("price", "cost"), [(11, 10), (9, 9)])
def test_a_load_is_placed_only_if_its_weighted_features_sum_below_zero(price, cost):
    day = line_day([load(1, 2)], prices=[price])
    [run] = tg.evaluate({"it": SmallEdits({"miles": 40, "price": 400})}, day=day).values()
    assert run.values("cost").tolist() == [cost]


def test_weights_on_regrets_save_miles_and_the_run_verifies(tmp_path):
    rules = {"plain": "first-row", "regrets": SmallEdits(SCREENING | {"regret_100": 80})}
    runs = tg.evaluate(rules, "calm", "1000:1012", out=tmp_path)
    assert (
        np.mean(runs["regrets"].values("empty_miles") / runs["plain"].values("empty_miles")) < 0.99
    )
    assert list(tg.verify(tmp_path).values()) == [None, None]


def test_an_unknown_feature_is_refused_with_the_nearest():
    with pytest.raises(tg.InputError, match="regret_30"):
        SmallEdits({"regret30": 1})
