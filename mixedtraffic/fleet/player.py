"""The fleet as a player of gradient projection."""

import numpy as np

from mixedtraffic.engine.delay import MARGINAL, LinkCosts
from mixedtraffic.engine.swaps import Pass
from mixedtraffic.fleet.empties import Empties, FixedSurplus, PricedSurplus
from mixedtraffic.fleet.problem import FleetPlan, FleetProblem, imbalance
from mixedtraffic.fleet.riders import Riders
from mixedtraffic.model.arrays import Floats


class FleetPlayer:
    """Riders and empty vehicles that follow the marginal costs of the fleet's objective."""

    view = MARGINAL

    def __init__(self, problem: FleetProblem, start: FleetPlan | None = None) -> None:
        """Begin near `start`, a plan on the same supergraph for any demand."""
        network = problem.scenario.network
        self.problem = problem
        self.riders = Riders(problem, start)
        self._empties: Empties | None = None
        if problem.rebalancing and problem.supergraph.has_layers:
            self._empties = PricedSurplus(problem, start)
        elif problem.rebalancing:
            self._empties = FixedSurplus(problem)
        self._arc_flow = np.zeros(problem.supergraph.n_arcs)
        self._empty_flow = np.zeros(network.n_links)
        self._prices = np.zeros(network.n_nodes)
        self._total_cost = 0.0

    @property
    def _flow(self) -> Floats:
        return self._arc_flow[: len(self._empty_flow)] + self._empty_flow

    def start(self, costs: LinkCosts) -> None:
        """Route the riders who have no route yet, and the empty vehicles."""
        self.riders.start(costs.marginal)
        if self._empties is not None:
            self._empties.start(costs)

    def link_flow(self) -> Floats:
        """By link, the fleet's vehicles, added up anew from their routes."""
        self._arc_flow = self.riders.arc_flow()
        if self._empties is not None:
            self._empty_flow = self._empties.flow()
        return self._flow

    def inspect(self, costs: LinkCosts) -> dict[str, float]:
        """Search for better routes, and return the gap and the imbalance."""
        if self._empties is not None:
            self._prices = self._empties.prepare(costs, self._flow)
        paid = self.riders.search(costs.marginal, self._arc_flow, self._empty_flow, self._prices)
        self._total_cost = paid.total
        if self._empties is None:
            return {"gap_fleet": paid.gap}
        unbalanced = imbalance(self.problem, self._flow)
        self._empties.adapt(paid.gap, unbalanced)
        return {"gap_fleet": paid.gap, "imbalance": unbalanced}

    def improve(self, costs: LinkCosts, how: Pass) -> float:
        """Make one pass, and return the gap on the known routes or the imbalance if greater."""
        how = how.times(self._total_cost)
        excess = self.riders.shift(costs, how)
        if self._empties is not None:
            excess += self._empties.improve(costs, how)
        unbalanced = float(np.abs(costs.taken).sum()) / 2 / self.problem.trips
        return max(excess / self._total_cost if self._total_cost else 0.0, unbalanced)

    def plan(self, *, unused: bool = False) -> FleetPlan:
        """The present flows; with `unused`, also the paths that the last search added."""
        return FleetPlan(
            problem=self.problem,
            routes=tuple(each.path_flows(unused=unused) for each in self.riders.commodities),
            empty_flow=self._empty_flow,
            prices=self._prices,
            empty_paths=None if self._empties is None else self._empties.paths(),
        )
