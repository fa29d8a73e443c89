"""Greedy matching that remembers its work, for the cells of a sweep."""

import hashlib
import logging

import numpy as np

from mixedtraffic.model.scenario import Scenario
from mixedtraffic.options.solving import PoolingOptions
from mixedtraffic.pooling.candidates import Candidates, find_candidates
from mixedtraffic.pooling.greedy import match_greedily
from mixedtraffic.pooling.matching import Matching

log = logging.getLogger(__name__)

_MOST_LEGS_KEPT = 5_000_000


def _digest(*arrays: np.ndarray) -> bytes:
    digest = hashlib.blake2b()
    for array in arrays:
        digest.update(array.tobytes())
    return digest.digest()


class Matcher:
    """Searches for candidates once per network, and matches once per distinct pooled demand."""

    def __init__(self) -> None:
        self._searched: tuple[object, Candidates] | None = None
        self._matchings: dict[object, Matching] = {}

    def candidates(self, scenario: Scenario, options: PoolingOptions) -> Candidates:
        """The candidates of a scenario."""
        network, demand = scenario.network, scenario.demand
        # The search reads of the trips only which are zero and how the others rank.
        ranking = np.argsort(demand.market, kind="stable")
        roads = _digest(network.tail, network.head, network.free_flow_time, network.through)
        pairs = _digest(demand.origin, demand.destination, ranking, demand.market > 0)
        key = (roads, pairs, options.max_detour, options.max_partners)
        if self._searched is None or self._searched[0] != key:
            self._searched = None
            self._matchings.clear()
            found = find_candidates(network, demand, options.max_detour, options.max_partners)
            if options.max_partners is None and found.max_partners is not None:
                log.info(
                    "Pooling keeps the %d best partners of each of %s OD pairs (--max-partners).",
                    found.max_partners,
                    f"{len(found.pair):,}",
                )
            self._searched = (key, found)
        return self._searched[1]

    def match(self, scenario: Scenario, share: float, options: PoolingOptions) -> Matching:
        """The matching when `share` of the fleet's market is willing to pool."""
        market = scenario.demand.market
        if share == 0 or not market.any():
            return Matching.none(len(market))
        candidates = self.candidates(scenario, options)
        share = float(f"{share:.14g}")  # 0.2 x 0.3 and 0.1 x 0.6 are the same matching
        wait = options.max_wait / scenario.period
        key = (_digest(market), share, wait)
        if key not in self._matchings:
            if sum(len(each.legs) for each in self._matchings.values()) > _MOST_LEGS_KEPT:
                self._matchings.clear()
            self._matchings[key] = match_greedily(candidates, share * market, wait)
        return self._matchings[key]
