"""The result of `assign`."""

from functools import cached_property
from typing import TYPE_CHECKING

from mixedtraffic.assignment.projection import Round
from mixedtraffic.engine.delay import link_times, time_integrals
from mixedtraffic.engine.paths import PathFlows
from mixedtraffic.game.result import Result, Summary, frame
from mixedtraffic.game.routes import RouteTable
from mixedtraffic.model.arrays import Floats
from mixedtraffic.model.scenario import Scenario
from mixedtraffic.options.solving import AssignOptions

if TYPE_CHECKING:
    import pandas as pd


class Assignment(Result):
    """One class of traffic at its user equilibrium or system optimum."""

    options: AssignOptions

    def __init__(
        self,
        scenario: Scenario,
        options: AssignOptions,
        routes: PathFlows,
        fixed_cost: Floats,
        rounds: list[Round],
        seconds: float,
    ) -> None:
        self._flow = routes.paths.arc_flow(scenario.network.n_links)
        rounds = [{key.removesuffix("_private"): row[key] for key in row} for row in rounds]
        super().__init__(scenario, rounds, link_times(scenario, [self._flow]))
        self.options = options
        self._routes, self._fixed_cost, self._seconds = routes, fixed_cost, seconds

    @cached_property
    def summary(self) -> Summary:
        """The figures that `--json` prints."""
        minutes, last = float(self._time @ self._flow), self._rounds[-1]
        is_user = self.options.objective == "user"
        delay = time_integrals(self.scenario, self._flow).sum() if is_user else minutes
        return {
            "converged": last["gap"] <= self.options.target_gap,
            "gap": last["gap"],
            "objective": float(delay + self._fixed_cost @ self._flow),
            "time_all": minutes / self.scenario.demand.total,
            "vehicle_minutes": minutes,
            **self._totals(self._flow, minutes),
            "rounds": int(last["round"]),
            "seconds": self._seconds,
        }

    @cached_property
    def links(self) -> "pd.DataFrame":
        """A row per road link, with its flow per period and its time in minutes."""
        return self._link_table({"private_flow": self._flow})

    @cached_property
    def od(self) -> "pd.DataFrame":
        """A row per OD pair, with its trips per period and mean minutes."""
        return self._od_table({"time_all": self._routes.pair_means(self._time)})

    @cached_property
    def routes(self) -> "pd.DataFrame":
        """A row per path in use; see `Result.routes`. The one class is `private`."""
        table = RouteTable(self.scenario.network, self._time)
        table.add("private", self._routes)
        return frame(table.columns())
