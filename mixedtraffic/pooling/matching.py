"""Matches between requests, and the vehicle trips that they make."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mixedtraffic.engine.jit import kernel
from mixedtraffic.model.arrays import Floats
from mixedtraffic.model.demand import Demand
from mixedtraffic.pooling.candidates import Candidates, Pairings
from mixedtraffic.pooling.partners import Requests


@kernel
def _add_legs(
    requests: Requests, pairings: Pairings, vehicles: Floats, legs: Floats, matched: Floats
) -> None:
    """Add up `legs`, shaped (zones, zones, 2): vehicles, and those with two riders aboard."""
    origin, destination, _ = requests
    firsts, seconds, first_leaves_first = pairings
    for index in range(len(vehicles)):
        count = vehicles[index]
        if count > 0:
            first, second = firsts[index], seconds[index]
            early = first if first_leaves_first[index] else second
            late = first + second - early
            legs[origin[first], origin[second], 0] += count
            legs[origin[second], destination[early], 0] += count
            legs[origin[second], destination[early], 1] += count
            legs[destination[early], destination[late], 0] += count
            matched[first] += count
            matched[second] += count


@kernel
def _add_minutes(
    requests: Requests, pairings: Pairings, vehicles: Floats, leg_time: Floats, minutes: Floats
) -> None:
    origin, destination, _ = requests
    firsts, seconds, first_leaves_first = pairings
    for index in range(len(vehicles)):
        count, first, second = vehicles[index], firsts[index], seconds[index]
        early = first if first_leaves_first[index] else second
        late = first + second - early
        together = leg_time[origin[second], destination[early]]
        minutes[first] += count * (leg_time[origin[first], origin[second]] + together)
        minutes[second] += count * together
        minutes[late] += count * leg_time[destination[early], destination[late]]


@dataclass(frozen=True, eq=False)
class Matching:
    """What the matches add up to. Rates are per period.

    Attributes:
        legs: Vehicle trips between consecutive stops.
        aboard: By leg, the riders aboard.
        matched: By OD pair of the demand, the riders who share.
        candidates: The pairings; None when nobody pools.
        vehicles: Gives the vehicles of each pairing. That is too large to keep for every cell of
            a sweep, and is only needed for times by OD pair.
    """

    legs: Demand
    aboard: Floats
    matched: Floats
    candidates: Candidates | None
    vehicles: Callable[[], Floats]

    @staticmethod
    def none(n_pairs: int) -> "Matching":
        """Nobody shares."""
        return Matching(Demand([], [], []), np.zeros(0), np.zeros(n_pairs), None, np.zeros(0).copy)

    @staticmethod
    def of(candidates: Candidates, vehicles: Callable[[], Floats], n_pairs: int) -> "Matching":
        """Add up the legs of the matches."""
        zones = candidates.zones
        legs, by_request = np.zeros((len(zones), len(zones), 2)), np.zeros(len(candidates.pair))
        _add_legs(candidates.requests, candidates.pairings, vehicles(), legs, by_request)
        legs[np.diag_indices(len(zones))] = 0
        start, end = np.nonzero(legs[:, :, 0])
        matched = np.zeros(n_pairs)
        matched[candidates.pair] = by_request
        return Matching(
            legs=Demand(zones[start], zones[end], legs[start, end, 0]),
            aboard=legs[start, end].sum(axis=1),
            matched=matched,
            candidates=candidates,
            vehicles=vehicles,
        )

    def rider_minutes(self, leg_time: Floats) -> Floats:
        """By OD pair of the demand, the minutes of all its matched riders, given times by leg."""
        minutes = np.zeros(len(self.matched))
        if self.candidates is not None:
            candidates, zones = self.candidates, self.candidates.zones
            matrix, by_request = np.zeros((len(zones), len(zones))), np.zeros(len(candidates.pair))
            stops = np.searchsorted(zones, [self.legs.origin, self.legs.destination])
            matrix[stops[0], stops[1]] = leg_time
            _add_minutes(
                candidates.requests, candidates.pairings, self.vehicles(), matrix, by_request
            )
            minutes[candidates.pair] = by_request
        return minutes
