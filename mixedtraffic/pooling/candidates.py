"""The pairs of requests that save vehicle time by sharing, in the order in which they match.

Times are free-flow shortest times in whole ticks of a millionth of a minute. Sums are then exact,
so that equal savings tie and a detour just at the limit is allowed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mixedtraffic.engine.graph import road_graph
from mixedtraffic.engine.jit import inlined, kernel
from mixedtraffic.engine.threads import in_parallel
from mixedtraffic.engine.trees import cost_matrix
from mixedtraffic.model.arrays import Indices, Mask, Offsets
from mixedtraffic.model.demand import Demand
from mixedtraffic.model.network import Network

ALL_PARTNERS_UP_TO = 10_000
"""Requests for which every candidate is kept by default."""

_CANDIDATE_BUDGET = 20_000_000
_NO_ROUTE = 2**29  # ticks; every true time is less, so sums of three fit in 31 bits
_ROWS_PER_TASK = 256


class Pairings(NamedTuple):
    """Pairs of requests, each with its order of stops. A request may be paired with itself.

    Attributes:
        first: By pairing, the request picked up first.
        second: By pairing, the request picked up second.
        first_leaves_first: By pairing, whether riders leave in the order in which they boarded.
    """

    first: Indices
    second: Indices
    first_leaves_first: Mask


class Requests(NamedTuple):
    """OD pairs as pooling sees them.

    Attributes:
        origin: By request, an index into the zones.
        destination: By request, an index into the zones.
        direct: By request, the ticks of its own shortest route.
    """

    origin: Indices
    destination: Indices
    direct: Indices


@dataclass(frozen=True, eq=False)
class Candidates:
    """Everything about pooling that does not depend on how many riders there are.

    Attributes:
        zones: The nodes where requests start or end.
        pair: By request, its OD pair in the demand.
        requests: The requests.
        pairings: By falling saving, then rising detour, self-pairs, and the requests' order.
        max_partners: The limit on partners per request; None if every one was kept.
    """

    zones: Indices
    pair: Offsets
    requests: Requests
    pairings: Pairings
    max_partners: int | None


def free_flow_ticks(network: Network, zones: Indices) -> tuple[Indices, float]:
    """Shape (zones, zones): shortest free-flow times in ticks; and the ticks in a minute."""
    graph, per_minute = road_graph(network), 1e6
    while True:
        ticks = cost_matrix(graph, np.round(network.free_flow_time * per_minute), zones, zones)
        if ticks[np.isfinite(ticks)].max() < _NO_ROUTE / 2:
            return np.minimum(ticks, _NO_ROUTE).astype(np.int32), per_minute
        per_minute /= 10


@inlined
def _rank(vehicle: int, one_detour: int, other_detour: int, apart: int, limit: int) -> int:
    """A number that grows with the saving and then falls with the detour; 0 if not allowed."""
    is_allowed = (vehicle < apart) & (one_detour <= limit) & (other_detour <= limit)
    return ((apart - vehicle << 32) + (2**31 - one_detour - other_detour)) * is_allowed


@kernel
def _rank_partners(
    ticks: Indices, ticks_to: Indices, requests: Requests, limit: int, one: int, start: int,
    ranks: Offsets, orders: Indices,
) -> None:  # fmt: skip
    """For each request from `start` on, the rank and number of its best order of stops with `one`.

    In orders 0 and 1, the lower request boards first.
    In orders 0 and 2, whoever boarded first leaves first.
    `ticks_to` is the transpose of `ticks`.
    """
    origin, destination, direct = requests
    from_origin, to_origin = ticks[origin[one]], ticks_to[origin[one]]
    from_destination, to_destination = ticks[destination[one]], ticks_to[destination[one]]
    own = direct[one]
    for other in range(np.uint64(start), np.uint64(len(direct))):
        start_zone, end_zone = np.uint32(origin[other]), np.uint32(destination[other])
        theirs = direct[other]
        apart = own + theirs
        fetch, fetched = from_origin[start_zone], to_origin[start_zone]
        drop, dropped = from_destination[end_zone], to_destination[end_zone]
        across, back = to_destination[start_zone], from_origin[end_zone]
        around, surrounded = fetch + theirs + dropped, fetched + own + drop
        options = (
            _rank(
                fetch + across + drop, fetch + across - own, across + drop - theirs, apart, limit
            ),
            _rank(around, around - own, 0, apart, limit),
            _rank(
                fetched + back + dropped,
                fetched + back - theirs,
                back + dropped - own,
                apart,
                limit,
            ),
            _rank(surrounded, surrounded - theirs, 0, apart, limit),
        )
        leading, following = max(options[0], options[1]), max(options[2], options[3])
        ranks[other] = max(leading, following)
        is_low = one < np.int64(other)
        leads = (leading > following) | ((leading == following) & is_low)
        crosses = options[0] >= options[1] if leads else options[2] >= options[3]
        orders[other] = 2 * (leads != is_low) + (not crosses)


class _Found(NamedTuple):
    """Pairings as the search finds them: `low` < `high`, and orders as in `_rank_partners`."""

    low: Indices
    high: Indices
    order: np.ndarray
    rank: Offsets


def _search_rows(
    ticks: Indices, ticks_to: Indices, requests: Requests, limit: int, keep: int | None, rows: range
) -> _Found:
    n_requests = len(requests.direct)
    ranks, orders = np.empty(n_requests, np.int64), np.empty(n_requests, np.int32)
    parts = []
    for one in rows:
        start = one + 1 if keep is None else 0
        _rank_partners(ticks, ticks_to, requests, limit, one, start, ranks, orders)
        ranks[one] = 0
        others = (np.flatnonzero(ranks[start:] > 0) + start).astype(np.int32)
        if keep is not None and len(others) > keep:
            # The partners that overlap most, not those that save most: the long trips that would
            # save most are everyone's choice, and are soon used up.
            overlap = (ranks[others] >> 32) / (requests.direct[one] + requests.direct[others])
            others = others[np.argpartition(-overlap, keep)[:keep]]
        order = orders[others].astype(np.int8)
        parts.append((np.minimum(others, one), np.maximum(others, one), order, ranks[others]))
    return _Found(*map(np.concatenate, zip(*parts, strict=True)))


def find_candidates(
    network: Network, demand: Demand, max_detour: float, max_partners: int | None = None
) -> Candidates:
    """Search all pairs of the OD pairs that may use the fleet.

    Args:
        network: The roads.
        demand: The trips.
        max_detour: The minutes by which each rider's trip may grow.
        max_partners: The partners that each request keeps, beside itself and those that keep it.
            None keeps all of them, unless there are more than `ALL_PARTNERS_UP_TO` requests.
    """
    zones = demand.zones
    ticks, per_minute = free_flow_ticks(network, zones)
    origin = np.searchsorted(zones, demand.origin).astype(np.int32)
    destination = np.searchsorted(zones, demand.destination).astype(np.int32)
    direct = ticks[origin, destination]
    # Ties are broken by the order of requests, so that order must not come from node labels.
    pair = np.lexsort((-demand.market, -direct))
    pair = pair[(demand.market[pair] > 0) & (direct[pair] < _NO_ROUTE)]
    requests = Requests(origin[pair], destination[pair], direct[pair])
    if max_partners is None and len(pair) > ALL_PARTNERS_UP_TO:
        max_partners = max(_CANDIDATE_BUDGET // len(pair), 1)
    limit = round(min(max_detour * per_minute, _NO_ROUTE / 2))
    ticks_to = np.ascontiguousarray(ticks.T)
    parts = in_parallel(
        lambda rows: _search_rows(ticks, ticks_to, requests, limit, max_partners, rows),
        [range(len(pair))[at : at + _ROWS_PER_TASK] for at in range(0, len(pair), _ROWS_PER_TASK)],
    )
    alone = np.flatnonzero(requests.direct > 0).astype(np.int32)
    self_rank = (requests.direct[alone].astype(np.int64) << 32) + 2**31
    parts.insert(0, _Found(alone, alone, np.zeros(len(alone), np.int8), self_rank))
    found = _Found(*map(np.concatenate, zip(*parts, strict=True)))
    del parts
    return Candidates(zones, pair, requests, _in_order(found, max_partners), max_partners)


def _in_order(found: _Found, max_partners: int | None) -> Pairings:
    if max_partners is not None:  # a pairing may have been found from both sides
        is_mixed = (found.low != found.high).astype(np.int64)
        key = is_mixed << 62 | found.low.astype(np.int64) << 31 | found.high
        once = np.unique(key, return_index=True)[1]
        found = _Found(found.low[once], found.high[once], found.order[once], found.rank[once])
    by_rank = np.argsort(-found.rank, kind="stable")
    low, high, order = found.low[by_rank], found.high[by_rank], found.order[by_rank]
    low_first = order < 2
    return Pairings(np.where(low_first, low, high), np.where(low_first, high, low), order % 2 == 0)
