"""The Nash equilibrium between the fleet and the private drivers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mixedtraffic.assignment.budget import Budget
from mixedtraffic.assignment.drivers import Drivers
from mixedtraffic.assignment.projection import Round, equilibrate
from mixedtraffic.engine.paths import PathFlows
from mixedtraffic.fleet.exact import ExactRouter
from mixedtraffic.fleet.problem import FleetPlan, FleetProblem
from mixedtraffic.fleet.router import Router
from mixedtraffic.model.arrays import Floats

_USUAL_ROUNDS = 300
_CERTIFICATE = ("gap_private", "gap_fleet", "imbalance")


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """The final flows of both sides.

    Attributes:
        private: The drivers' routes.
        plan: The fleet's flows.
        history: A row per round. The last row is the certificate of these flows.
        converged: Whether that certificate is within the gap.
        details: Further figures for the summary.
        believed_time: By link, the minutes that the router's own model expects.
    """

    private: PathFlows
    plan: FleetPlan
    history: list[Round]
    converged: bool
    details: Mapping[str, float | None] = field(default_factory=dict)
    believed_time: Floats | None = None


def worst_gap(row: Round) -> float:
    """The largest part of a round's certificate."""
    return max(row.get(name, 0.0) for name in _CERTIFICATE)


def drive_alone(drivers: Drivers, problem: FleetProblem, budget: Budget) -> Outcome:
    """The equilibrium when the fleet has no trips."""
    history = drivers.respond(0.0, budget)
    return Outcome(
        private=drivers.path_flows(),
        plan=FleetPlan.idle(problem),
        history=history,
        converged=worst_gap(history[-1]) <= budget.gap,
        details={"router_objective": 0.0},
    )


def find_equilibrium(drivers: Drivers, router: Router, budget: Budget) -> Outcome:
    """Play until neither side gains. `drivers` ends at its final routes."""
    if isinstance(router, ExactRouter) and drivers.algorithm == "auto":
        # Both sides use the same engine, so they can take turns within each of its passes.
        history = equilibrate(router.costs, [drivers, router.player], budget)
        plan = router.player.plan()
    else:
        plan, history = _alternate(drivers, router, budget)
    private = drivers.link_flow()
    return Outcome(
        private=drivers.path_flows(),
        plan=plan,
        history=history,
        converged=worst_gap(history[-1]) <= budget.gap,
        details={
            "router_objective": router.objective(plan, private),
            **router.details(plan, private),
        },
        believed_time=router.believed_time(plan, private),
    )


class _Damping:
    """The share of each response that the fleet adopts: all of it, until responses turn back."""

    def __init__(self) -> None:
        self.step = 1.0
        self._last_move: Floats | None = None

    def after(self, move: Floats) -> float:
        """The step to take along `move`, the response minus the present flow."""
        last, self._last_move = self._last_move, move
        if last is not None and last @ move < 0:
            # Aitken's rule: the step that would have landed between the two.
            self.step *= max(float(last @ (last - move) / np.square(last - move).sum()), 0.2)
        else:
            self.step = min(1.3 * self.step, 1.0)
        return self.step


def _alternate(drivers: Drivers, router: Router, budget: Budget) -> tuple[FleetPlan, list[Round]]:
    """Alternate whole responses, each as exact as the gap still left calls for."""
    history: list[Round] = []
    damping, accuracy = _Damping(), max(1e-2, 0.5 * budget.gap)
    drivers.respond(0.0 if router.start is None else router.start.flow, budget.inner(accuracy))
    plan = None
    while True:
        private = drivers.link_flow()
        response = router.respond(private, budget.inner(0.3 * accuracy))
        # Either the response or the plan that the drivers have just answered may be the answer.
        rows = [
            (_certify(drivers, router, each, response), each)
            for each in (response, plan)
            if each is not None
        ]
        row, best = min(rows, key=lambda each: worst_gap(each[0]))
        history.append({"round": len(history) + 1, "seconds": budget.seconds, **row})
        if budget.ends(len(history), worst_gap(row), usual_limit=_USUAL_ROUNDS):
            return best, history
        accuracy = max(min(accuracy, 0.2 * worst_gap(row)), 0.3 * budget.gap)
        plan = (
            response
            if plan is None
            else plan.towards(response, damping.after(response.flow - plan.flow))
        )
        history[-1]["step"] = damping.step
        drivers.respond(plan.flow, budget.inner(accuracy))


def _certify(drivers: Drivers, router: Router, plan: FleetPlan, response: FleetPlan) -> Round:
    row = {
        "gap_private": drivers.gap(plan.flow),
        "gap_fleet": router.gap(plan, drivers.link_flow(), response),
    }
    return row | {"imbalance": plan.imbalance} if router.promises_balance else row
