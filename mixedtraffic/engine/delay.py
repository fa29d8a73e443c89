"""Link times and marginal costs, held in one table that kernels update as flow moves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixedtraffic.engine.jit import inlined, kernel
from mixedtraffic.model.arrays import Floats
from mixedtraffic.model.scenario import Scenario

# Columns of the table. A vehicle reads its cost in column TIME or MARGINAL, and the derivative
# of that cost in the next. FLOW is all traffic, and FLEET the part whose delay MARGINAL counts.
TIME, TIME_SLOPE, MARGINAL, MARGINAL_SLOPE, FLOW, FLEET = range(6)
_SHAPE, _BASE, _PER_CAPACITY, _FACTOR, _POWER, _LINEAR_FROM = range(6, 12)
# With pieces, the table goes on with their rounding and a (knot, rise) pair for each.
_ROUNDING = 12

_BPR, _DAVIDSON, _PRICE = range(3)
_DAVIDSON_LINEAR_FROM = 0.95
_LEAST_RATIO = 1e-12  # keeps the slope finite at zero flow for powers below one

Row = int | np.uint32  # an unsigned index spares the compiled code a check for wrap-around


class Pieces(NamedTuple):
    """The curve `t0 (1 + sum_k rise_k max(0, x / c - knot_k))`, with rounded corners.

    Attributes:
        knots: Shape (links, pieces), as shares of capacity.
        rises: Shape (links, pieces), the gain in slope at each knot.
        rounding: A corner is a parabola this far to either side of its knot.
    """

    knots: Floats
    rises: Floats
    rounding: float


@inlined
def _delay(table: Floats, row: Row, ratio: float) -> tuple[float, float, float]:
    """The time over the free-flow time at `ratio` = x / c, and its first two derivatives."""
    factor, power = table[row, _FACTOR], table[row, _POWER]
    curved = min(ratio, table[row, _LINEAR_FROM])
    if table[row, _SHAPE] == _DAVIDSON:
        crowding = 1 / (1 - curved)
        value, slope = factor * curved * crowding, factor * crowding * crowding
        bend = 2 * slope * crowding
    elif power == 4:
        square = factor * curved * curved
        value, slope, bend = square * curved * curved, 4 * square * curved, 12 * square
    else:
        curved = max(curved, _LEAST_RATIO)
        value = factor * curved**power
        slope = power * value / curved
        bend = (power - 1) * slope / curved
    if ratio > curved:
        return 1 + value + slope * (ratio - curved), slope, 0.0
    return 1 + value, slope, bend


@inlined
def _piecewise_delay(table: Floats, row: Row, ratio: float) -> tuple[float, float, float]:
    value, slope, bend = 1.0, 0.0, 0.0
    rounding = table[row, _ROUNDING]
    for column in range(_ROUNDING + 1, table.shape[1], 2):
        beyond, rise = ratio - table[row, column], table[row, column + 1]
        if beyond >= rounding:
            value += rise * beyond
            slope += rise
        elif beyond > -rounding:
            value += rise * (beyond + rounding) ** 2 / (4 * rounding)
            slope += rise * (beyond + rounding) / (2 * rounding)
            bend += rise / (2 * rounding)
    return value, slope, bend


@inlined
def update_costs(table: Floats, row: Row) -> None:
    """Recompute the cost columns of a row from its flows."""
    base, per_capacity = table[row, _BASE], table[row, _PER_CAPACITY]
    if table[row, _SHAPE] == _PRICE:
        table[row, MARGINAL] = base + table[row, MARGINAL_SLOPE] * table[row, FLEET]
        return
    ratio = max(table[row, FLOW], 0.0) * per_capacity
    value, slope, bend = _delay(table, row, ratio)
    table[row, TIME] = base * value
    table[row, TIME_SLOPE] = base * slope * per_capacity
    if table.shape[1] > _ROUNDING:
        value, slope, bend = _piecewise_delay(table, row, ratio)
    own = max(table[row, FLEET], 0.0) * per_capacity
    table[row, MARGINAL] = base * (value + own * slope)
    table[row, MARGINAL_SLOPE] = base * (2 * slope + own * bend) * per_capacity


@inlined
def add_flow(table: Floats, row: Row, amount: float, view: int) -> None:
    """Add vehicles that read their costs in column `view` to a row."""
    table[row, FLOW] += amount
    if view == MARGINAL:
        table[row, FLEET] += amount
    update_costs(table, row)


@kernel
def _update_rows(table: Floats, first: int, last: int) -> None:
    for row in range(first, last):
        update_costs(table, row)


class LinkCosts:
    """The costs of a scenario's links at the flows that were last set.

    `table` has a row per link, and after those a row per node. A node's row prices the vehicles
    taken from that node, so that a path pays for them as it pays for a link.
    """

    def __init__(
        self, scenario: Scenario, *, linear_from: float = np.inf, pieces: Pieces | None = None
    ) -> None:
        """Start with background traffic alone.

        Args:
            scenario: The links and their curve.
            linear_from: The curve is a straight line beyond this share of capacity.
            pieces: A curve for the marginal costs to follow in place of the true one.
        """
        network = scenario.network
        self.n_links = network.n_links
        self._background = scenario.background_flow
        width = _ROUNDING if pieces is None else _ROUNDING + 1 + 2 * pieces.knots.shape[1]
        self.table = np.zeros((network.n_links + network.n_nodes, width))
        self._links, self._nodes = self.table[: self.n_links], self.table[self.n_links :]
        self._nodes[:, _SHAPE] = _PRICE
        links = self._links
        links[:, _BASE] = network.free_flow_time
        links[:, _PER_CAPACITY] = 1 / network.capacity
        links[:, _FACTOR] = network.b
        links[:, _POWER] = np.where(network.b > 0, network.power, 4)  # 4 is the quickest
        links[:, _LINEAR_FROM] = linear_from
        if scenario.davidson_delay is not None:
            congests = (network.b > 0) & (network.power > 0)
            links[congests, _SHAPE] = _DAVIDSON
            links[congests, _FACTOR] = scenario.davidson_delay
            links[congests, _LINEAR_FROM] = min(linear_from, _DAVIDSON_LINEAR_FROM)
        if pieces is not None:
            links[:, _ROUNDING] = pieces.rounding
            links[:, _ROUNDING + 1 :: 2] = pieces.knots
            links[:, _ROUNDING + 2 :: 2] = pieces.rises
        self.at()

    def at(self, *, private: Floats | float = 0.0, fleet: Floats | float = 0.0) -> "LinkCosts":
        """Set the flows by link, on top of the background, and return this object."""
        self._links[:, FLOW] = self._background + private + fleet
        self._links[:, FLEET] = fleet
        _update_rows(self.table, 0, self.n_links)
        return self

    def column(self, column: int) -> Floats:
        """By link, a copy of one column."""
        return self._links[:, column].copy()

    @property
    def time(self) -> Floats:
        """By link, `t(x)`."""
        return self.column(TIME)

    @property
    def marginal(self) -> Floats:
        """By link, `t(x) + f t'(x)`: what one more vehicle adds to the fleet's time."""
        return self.column(MARGINAL)

    @property
    def prices(self) -> Floats:
        """By node, what one more vehicle taken from it costs."""
        return self._nodes[:, MARGINAL].copy()

    @property
    def taken(self) -> Floats:
        """By node, the vehicles taken from it minus those left there."""
        return self._nodes[:, FLEET].copy()

    def set_prices(self, base: Floats, penalty: float, taken: Floats) -> None:
        """Price each node's vehicles at `base + penalty * taken`."""
        self._nodes[:, _BASE] = base
        self._nodes[:, MARGINAL_SLOPE] = penalty
        self._nodes[:, FLEET] = taken
        _update_rows(self.table, self.n_links, len(self.table))


def link_times(scenario: Scenario, flows: Sequence[Floats] = ()) -> Floats:
    """By link, the minutes that it takes under these flows and the background."""
    return LinkCosts(scenario).at(private=sum(flows, np.zeros(scenario.network.n_links))).time


def time_integrals(scenario: Scenario, flow: Floats) -> Floats:
    """By link, the integral of the time over `flow` on top of the background (Beckmann's term)."""
    costs = LinkCosts(scenario)
    base, per_capacity, factor, power, linear_from = map(costs.column, range(_BASE, _ROUNDING))
    is_davidson = costs.column(_SHAPE) == _DAVIDSON

    def from_zero(own: Floats) -> Floats:
        ratio = (scenario.background_flow + own) * per_capacity
        curved = np.minimum(ratio, linear_from)
        davidson = -np.log1p(-np.where(is_davidson, curved, 0.0)) - curved
        area = curved + factor * np.where(
            is_davidson, davidson, curved ** (power + 1) / (power + 1)
        )
        straight = (ratio - curved) / per_capacity
        mean_time = costs.at(private=own - straight / 2).time
        return np.asarray(base * area / per_capacity + straight * mean_time)

    return from_zero(flow) - from_zero(np.zeros(len(flow)))
