"""The `cars` and `cars3` routers: the fleet's objective on a piecewise-affine delay curve."""

from mixedtraffic.assignment.budget import Budget
from mixedtraffic.fleet.generation import PathGenerator, Response
from mixedtraffic.fleet.piecewise import PiecewiseCurve
from mixedtraffic.fleet.problem import FleetPlan, FleetProblem
from mixedtraffic.fleet.router import Router
from mixedtraffic.model.arrays import Floats
from mixedtraffic.options.solving import SolveOptions


class CarsRouter(Router):
    """Solves the quadratic program of CARS by path generation."""

    usual_pieces = 2

    def __init__(
        self, problem: FleetProblem, options: SolveOptions, start: FleetPlan | None = None
    ) -> None:
        super().__init__(problem, options, start)
        self.curve = PiecewiseCurve.of(problem.scenario, options, self.usual_pieces)
        self._generator = PathGenerator(problem, options.solver or "clarabel", start)
        self._last: Response | None = None

    def respond(self, private: Floats, budget: Budget) -> FleetPlan:
        """The optimum of the program."""
        self._last = self._generator.respond(self.curve.hinges(private), budget)
        return self._last.plan

    def objective(self, plan: FleetPlan, private: Floats) -> float:
        """`J` on the piecewise curve."""
        return plan.objective(self.believed_time(plan, private))

    def gap(self, plan: FleetPlan, private: Floats, response: FleetPlan) -> float:
        """The share of the objective above the lower bound that came with the response."""
        assert self._last is not None
        assert self._last.plan is response
        return self._last.gap_of(self.objective(plan, private))

    def believed_time(self, plan: FleetPlan, private: Floats) -> Floats:
        """By link, the minutes on the piecewise curve."""
        return self.curve.time(private + plan.flow)


class Cars3Router(CarsRouter):
    """The same program, with three pieces by default."""

    usual_pieces = 3
