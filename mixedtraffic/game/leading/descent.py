"""From the Nash equilibrium down to a leader's local optimum."""

import logging
import math
from dataclasses import dataclass, replace

from mixedtraffic.assignment.budget import Budget
from mixedtraffic.assignment.drivers import Drivers
from mixedtraffic.assignment.projection import Round
from mixedtraffic.game.leading.empties import balanced
from mixedtraffic.game.leading.goal import Goal, Routes
from mixedtraffic.game.leading.point import Point
from mixedtraffic.game.leading.trial import Trial
from mixedtraffic.game.loop import worst_gap
from mixedtraffic.model.arrays import Floats

log = logging.getLogger(__name__)

_STEPS_PER_ROUND = 20
_USUAL_ROUNDS = 150
_DRIVERS_ROUNDS = 50
_FIRST_PENALTY = 3.0  # low, so that the first steps look past the nearest kinks
_PENALTY_GROWTH = 3.0
_MOST_PENALTY = 1e4
_SOLVED = 0.03  # a residual below this share of the stationarity calls for a higher penalty
_PATIENCE = 3
_CAUTION_GROWTH = 1.5
_LEAST_CAUTION, _MOST_CAUTION = 0.4, 30.0
_STRAIGHT = 0.5  # slow steps are lengthened if they go straighter than this, and else shortened
_BLOW_UP = 0.03  # a residual that steps leave only when they are too long
_WORTH_OF_CERTIFICATE = 0.02  # the share of the gain that may be given up for a certified point


@dataclass(frozen=True, eq=False)
class Candidate:
    """A point at which the drivers have been solved anew, and its certificate."""

    point: Point
    certificate: Round

    @property
    def gap(self) -> float:
        """The largest part of the certificate."""
        return worst_gap(self.certificate)


class Descent:
    """Takes trial steps, and keeps their result only if the true objective has fallen.

    Attributes:
        nash_value: The objective at the start.
        best: The point to report.
        history: A row per round, with the certificate and the objective of `best`.
    """

    def __init__(
        self, goal: Goal, nash: Routes, prices: Floats | None, drivers_cost: Floats, budget: Budget
    ) -> None:
        self._goal, self._drivers_cost, self._budget = goal, drivers_cost, budget
        start, gap_private = self._settled(balanced(goal, nash), prices, _FIRST_PENALTY)
        self._trial = Trial(start, drivers_cost, _FIRST_PENALTY, caution=1.0)
        self.best = self._certified(start, gap_private)
        self.nash_value = self._least_value = start.value
        self.history: list[Round] = []
        self._least_residual, self._idle_rounds = math.inf, 0

    def run(self) -> None:
        """Descend until a local optimum is certified, or the budget ends."""
        while not self._budget.is_overdue:
            is_settled = self._round()
            self._record()
            # Nash may be stationary on a plateau, so the steps go on until they come to rest.
            gap = self.best.gap if is_settled else max(self.best.gap, 2 * self._budget.gap)
            if self._budget.ends(len(self.history), gap, usual_limit=_USUAL_ROUNDS):
                return
        self._record()

    def _record(self) -> None:
        self.history.append(
            {
                "seconds": self._budget.seconds,
                **self.best.certificate,
                "leader_objective": self.best.point.value,
            }
        )

    def _inner(self, penalty: float) -> Budget:
        """The certificate counts the drivers' gap `penalty` times, so that must be far smaller."""
        inner = self._budget.inner(0.1 * self._budget.gap / penalty)
        return replace(inner, max_rounds=_DRIVERS_ROUNDS)

    def _settled(
        self, routes: Routes, prices: Floats | None, penalty: float
    ) -> tuple[Point, float]:
        """The point where the drivers have answered the fleet's routes, and their gap."""
        scenario, private = self._goal.problem.scenario, routes.private
        drivers = Drivers(scenario, private.demand, self._drivers_cost, start=private)
        rounds = drivers.respond(self._goal.flows(routes).fleet, self._inner(penalty))
        routes = routes._replace(private=drivers.path_flows())
        return Point.at(self._goal, routes, prices), rounds[-1]["gap_private"]

    def _certified(self, point: Point, gap_private: float) -> Candidate:
        stationarity = self._trial.stationarity(point, self._inner(self._trial.penalty))
        return Candidate(
            point,
            {"gap_private": gap_private, "gap_fleet": stationarity, "imbalance": point.imbalance},
        )

    def _round(self) -> bool:
        """Take some steps and judge them. Returns whether they ended in a certified point."""
        trial, gap = self._trial, self._budget.gap
        straightness = trial.advance(_STEPS_PER_ROUND, self._budget)
        if straightness is None:
            self._restart(trial.penalty, 2 * trial.caution)
            return False
        routes, prices = trial.control.routes(), trial.control.prices
        residual = trial.residual(Point.at(self._goal, routes, prices))
        found = self._certified(*self._settled(routes, prices, trial.penalty))
        log.debug(
            "Penalty %.0f, caution %.1f: straightness %.2f, residual %.1e, gap %.1e, value %.8g.",
            *(trial.penalty, trial.caution, straightness, residual, found.gap, found.point.value),
        )
        self._consider(found)
        if found.gap <= gap:
            if self.best.gap > gap:
                self._return_to_best(found)
            return True
        if residual > _BLOW_UP and found.point.value > self.nash_value:
            self._restart(trial.penalty, 2 * trial.caution)
        else:
            self._adapt(residual, found.gap, straightness)
        return False

    def _consider(self, found: Candidate) -> None:
        """Keep a point that is better, or one that is certified and has nearly the same gain."""
        gap, value, least = self._budget.gap, found.point.value, self._least_value
        allowed = {name: max(gap, self.best.certificate[name]) for name in found.certificate}
        if any(found.certificate[name] > allowed[name] for name in ("gap_private", "imbalance")):
            return
        bar = least
        if found.gap <= gap < self.best.gap:
            slack = gap * least + _WORTH_OF_CERTIFICATE * (self.nash_value - least)
            bar = min(least + slack, self.nash_value)
        elif self.best.gap <= gap < found.gap:
            bar = least * (1 - gap)
        if value <= bar:
            self.best, self._least_value = found, min(value, least)

    def _return_to_best(self, found: Candidate) -> None:
        """The steps ended above an earlier point: certify that, or go back if it is far lower."""
        point = replace(self.best.point, prices=self._trial.control.prices)
        again = self._certified(point, self.best.certificate["gap_private"])
        if again.gap <= self._budget.gap:
            self.best = again
        elif found.point.value > point.value * (1 + self._budget.gap):
            self._restart(_PENALTY_GROWTH * self._trial.penalty, self._trial.caution)

    def _adapt(self, residual: float, gap: float, straightness: float) -> None:
        """Raise the penalty once it has done what it can, and fit the length of slow steps."""
        penalty, caution = self._trial.penalty, self._trial.caution
        self._idle_rounds += 1
        if residual < 0.7 * self._least_residual:
            self._idle_rounds, self._least_residual = 0, residual
        is_stuck = self._idle_rounds >= _PATIENCE
        if residual < (0.3 if is_stuck else _SOLVED) * gap and penalty < _MOST_PENALTY:
            penalty *= _PENALTY_GROWTH
        elif is_stuck and straightness < _STRAIGHT:
            caution = min(caution * _CAUTION_GROWTH, _MOST_CAUTION)
        elif is_stuck:
            caution = max(caution / _CAUTION_GROWTH, _LEAST_CAUTION)
        else:
            return
        self._trial.retune(penalty, caution)
        self._least_residual, self._idle_rounds = math.inf, 0

    def _restart(self, penalty: float, caution: float) -> None:
        log.debug("Starting again from the best point.")
        penalty = min(penalty, _MOST_PENALTY)
        self._trial = Trial(self.best.point, self._drivers_cost, penalty, caution)
        self._least_residual, self._idle_rounds = math.inf, 0
