"""With whom one request can share a vehicle, and in which order of stops. Times are in ticks."""

from typing import NamedTuple

import numpy as np

from mixedtraffic.engine.jit import inlined, kernel
from mixedtraffic.engine.swaps import Signs
from mixedtraffic.model.arrays import Indices, Offsets

_FIRST_REACH = 0.05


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


class Rules(NamedTuple):
    """What decides whether two requests can share.

    Attributes:
        requests: The requests.
        ticks: Shape (zones, zones), from the row's zone to the column's.
        ticks_to: Its transpose.
        max_detour: The ticks by which each rider's trip may grow.
    """

    requests: Requests
    ticks: Indices
    ticks_to: Indices
    max_detour: int


class Shares(NamedTuple):
    """Pairs of requests that save time by sharing.

    Attributes:
        low: By pair, the request with the lower index.
        high: By pair, the other.
        order: By pair, its best order of stops. In 0 and 1, `low` boards first. In 0 and 2,
            whoever boarded first leaves first.
        rank: By pair, the `_rank` of that order.
    """

    low: Indices
    high: Indices
    order: Signs
    rank: Offsets

    @staticmethod
    def joined(parts: list["Shares"]) -> "Shares":
        """The pairs of all parts."""
        return Shares(*map(np.concatenate, zip(*parts, strict=True)))

    def select(self, chosen: Offsets) -> "Shares":
        """The pairs with these indices."""
        return Shares(self.low[chosen], self.high[chosen], self.order[chosen], self.rank[chosen])


def self_pairs(requests: Requests) -> Shares:
    """Every request that takes time, with itself: it saves its direct time, without a detour."""
    own = np.flatnonzero(requests.direct > 0).astype(np.int32)
    rank = (requests.direct[own].astype(np.int64) << 32) + 2**31
    return Shares(own, own, np.zeros(len(own), np.int8), rank)


@inlined
def _rank(vehicle: int, one_detour: int, other_detour: int, apart: int, limit: int) -> int:
    """The saving in the high 32 bits, and below that what falls with the detour; 0 if barred."""
    is_allowed = (vehicle < apart) & (one_detour <= limit) & (other_detour <= limit)
    return ((apart - vehicle << 32) + (2**31 - one_detour - other_detour)) * is_allowed


@kernel
def _try_orders(rules: Rules, one: int, others: Indices, found: Shares) -> int:
    """Write to `found` those of `others` that can share with `one`, and return their number."""
    (origin, destination, direct), ticks, ticks_to, limit = rules
    from_origin, to_origin = ticks[origin[one]], ticks_to[origin[one]]
    from_destination, to_destination = ticks[destination[one]], ticks_to[destination[one]]
    own, count = direct[one], 0
    for other in others:
        start, end = np.uint32(origin[other]), np.uint32(destination[other])
        theirs = direct[other]
        apart = own + theirs
        fetch, fetched = from_origin[start], to_origin[start]
        drop, dropped = from_destination[end], to_destination[end]
        across, back = to_destination[start], from_origin[end]
        ahead, behind = fetch + across, fetched + back
        around, surrounded = fetch + theirs + dropped, fetched + own + drop
        options = (
            _rank(ahead + drop, ahead - own, across + drop - theirs, apart, limit),
            _rank(around, around - own, 0, apart, limit),
            _rank(behind + dropped, behind - theirs, back + dropped - own, apart, limit),
            _rank(surrounded, surrounded - theirs, 0, apart, limit),
        )
        leading, following = max(options[0], options[1]), max(options[2], options[3])
        leads = (leading > following) | ((leading == following) & (one < other))
        crosses = options[0] >= options[1] if leads else options[2] >= options[3]
        found.low[count], found.high[count] = min(one, other), max(one, other)
        found.order[count] = 2 * (leads != (one < other)) + (not crosses)
        found.rank[count] = max(leading, following)
        count += (found.rank[count] > 0) & (other != one)
    return count


@kernel
def _list_near(rules: Rules, one: int, reach: float, near: Indices) -> int:
    """List the requests whose ends are less than `reach` x both direct times from `one`'s."""
    (origin, destination, direct), ticks, ticks_to, _ = rules
    starts, ends = np.empty(len(ticks)), np.empty(len(ticks))
    for zone in range(len(ticks)):
        starts[zone] = min(ticks[origin[one], zone], ticks_to[origin[one], zone])
        ends[zone] = min(ticks[destination[one], zone], ticks_to[destination[one], zone])
    own, count = direct[one], 0
    for other in range(len(direct)):
        between = starts[np.uint32(origin[other])] + ends[np.uint32(destination[other])]
        if between < reach * (own + direct[other]):
            near[count] = other
            count += 1
    return count


def _room(size: int) -> Shares:
    low, high = np.empty((2, size), np.int32)
    return Shares(low, high, np.empty(size, np.int8), np.empty(size, np.int64))


def all_partners(rules: Rules, rows: range) -> Shares:
    """Each of these requests with every later one."""
    everyone = np.arange(len(rules.requests.direct), dtype=np.int32)
    room = _room(len(everyone))
    counts = (_try_orders(rules, one, everyone[one + 1 :], room) for one in rows)
    return Shares.joined([room.select(np.arange(count)) for count in counts])


def best_partners(rules: Rules, keep: int, rows: range) -> Shares:
    """Each of these requests with the `keep` that overlap most: saving over both direct times.

    Those that save most would be the long trips, which are everyone's choice and soon used up.
    By the triangle inequality, requests beyond a `reach` overlap by at most `(1 - reach) / 2`, so
    the search widens only until it has `keep` better ones.
    """
    direct = rules.requests.direct
    room, near = _room(len(direct)), np.empty(len(direct), np.int32)
    parts, reach = [], _FIRST_REACH
    for one in rows:
        while True:
            count = _try_orders(rules, one, near[: _list_near(rules, one, reach, near)], room)
            apart = direct[room.low[:count]] + direct[room.high[:count]]
            overlap = (room.rank[:count] >> 32) / apart
            is_full = count >= keep
            best = np.argpartition(-overlap, keep - 1)[:keep] if is_full else np.arange(count)
            needed = 1 - 2 * float(overlap[best].min()) if is_full else np.inf
            if reach >= needed:
                break
            reach = min(needed, 2 * reach if reach < 1 else np.inf)
        parts.append(room.select(best))
        reach = max(1.5 * min(needed, 1.0), _FIRST_REACH)  # the next request is about as long
    return Shares.joined(parts)
