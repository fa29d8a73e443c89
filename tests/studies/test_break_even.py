"""studies/break_even.py, on a road where its results are known."""

import numpy as np
import pandas as pd
import pytest

import mixedtraffic as mt
from studies import break_even
from tests.cities import city

# A ring that never congests.
RING = [(*ends, 5.0, 1.0, 0.0, 1.0) for ends in ("ab", "bc", "cd", "da")]


def test_the_factor_is_right_when_both_riders_are_aboard_throughout():
    summary = mt.solve(city(RING, [("a", "d", 600)]), amod=1, pooling=0.5).summary
    cell = break_even.with_factor(pd.DataFrame([{**summary, "pooling": 0.5}])).iloc[0]
    assert (cell["time_all"], cell["time_pooled"]) == pytest.approx((15, 15))


def test_the_scripts_model_agrees_with_solve_where_nothing_congests():
    scenario = city(RING, [("a", "d", 8), ("a", "c", 5), ("b", "d", 3)])
    summary = mt.solve(scenario, amod=1, pooling=0.5).summary
    ours = break_even.with_factor(pd.DataFrame([{**summary, "pooling": 0.5}])).iloc[0]
    candidates = break_even.find_candidates(scenario.network, scenario.demand, 10)
    theirs = break_even.as_the_scripts(scenario, candidates, 0.5)
    assert theirs == pytest.approx(ours[list(theirs)].to_dict(), rel=1e-4)
    assert theirs["time_pooled"] > summary["time_pooled"]


@pytest.mark.parametrize(("other", "is_tried"), [(("b", "d"), True), (("b", "c"), False)])
def test_the_scripts_pair_only_requests_whose_ends_are_numbered_alike(other, is_tried):
    scenario = city(RING, [("a", "d", 10), (*other, 10)])
    first, second, _ = break_even.scripts_candidates(scenario).pairings
    assert ((first == second).sum(), (first != second).sum()) == (2, is_tried)


def test_the_break_even_is_interpolated():
    cells = pd.DataFrame({"pooling": [0, 0.1, 0.2], "time_all": [12, 11, 7]})
    assert break_even.break_even(cells, "time_all", 10) == pytest.approx(0.125)
    assert np.isnan(break_even.break_even(cells, "time_all", 5))
