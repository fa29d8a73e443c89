"""Greedy matching of requests that arrive as Poisson processes."""

import math
from functools import partial

import numpy as np

from mixedtraffic.engine.jit import inlined, kernel
from mixedtraffic.model.arrays import Floats
from mixedtraffic.pooling.candidates import Candidates, Pairings
from mixedtraffic.pooling.matching import Matching

_SPENT = 1e-6  # a request with this share of its riders left is not matched further


@inlined
def _chance_of_any(expected: float) -> float:
    """`1 - exp(-expected)`. Most calls have a small argument, for which a series is quicker."""
    if expected > 0.01:
        return -math.expm1(-expected)
    tail = 1 / 6 - expected * (1 / 24 - expected * (1 / 120 - expected / 720))
    return expected * (1 - expected * (1 / 2 - expected * tail))


@kernel
def _match(pairings: Pairings, left: Floats, spent: Floats, wait: float, vehicles: Floats) -> None:
    """Go through the pairings. `left` is by request, per period; `wait` is in periods."""
    firsts, seconds, _ = pairings
    for index in range(len(vehicles)):
        first, second = np.uint32(firsts[index]), np.uint32(seconds[index])
        one, other = left[first], left[second]
        if one > spent[first] and other > spent[second]:
            meet = one * _chance_of_any(other * wait) + other * _chance_of_any(one * wait)
            count = min(one, other) * min(meet / (one + other), 1.0)
            if first == second:
                count /= 2
            left[first] -= count
            left[second] -= count
            vehicles[index] = count


def greedy_vehicles(candidates: Candidates, willing: Floats, wait: float) -> Floats:
    """By pairing, its vehicles per period.

    With the rates `a` and `b` still unmatched, two requests meet within the wait `T` with
    probability `P = 1 - (a exp(-b T) + b exp(-a T)) / (a + b)`. They get `min(a, b) P` vehicles,
    or `a P / 2` if they are the same request.

    Args:
        candidates: The pairings, in order.
        willing: By OD pair of the demand, the riders per period who would share.
        wait: The longest wait for a match, as a share of the period.
    """
    left, vehicles = willing[candidates.pair], np.zeros(len(candidates.pairings.first))
    _match(candidates.pairings, left, _SPENT * left, wait, vehicles)
    return vehicles


def match_greedily(candidates: Candidates, willing: Floats, wait: float) -> Matching:
    """The matching of `greedy_vehicles`."""
    return Matching.of(
        candidates, partial(greedy_vehicles, candidates, willing, wait), len(willing)
    )
