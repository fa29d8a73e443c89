"""The social goal with everyone controlled: what no leader can beat."""

from mixedtraffic.assignment.budget import Budget
from mixedtraffic.engine.delay import TIME_SLOPE, LinkCosts
from mixedtraffic.game.leading.control import Control
from mixedtraffic.game.leading.point import Point

_STEPS_PER_ROUND = 10
_USUAL_ROUNDS = 200


def controlled_optimum(start: Point, budget: Budget) -> tuple[Point, float]:
    """Route private cars and the fleet together from `start`. Returns the end, and its gap.

    The problem is convex if every vehicle weighs the same. With empty or shared vehicles it need
    not be, and the optimum is then a local one.
    """
    goal, costs = start.goal, LinkCosts(start.goal.problem.scenario)
    control = Control(goal, start.routes, start.prices)
    stiffness = max(party.weight for party in goal.parties)
    point, rounds = start, 0
    while True:
        gap = max(point.share(point.excess(point.slopes())), point.imbalance)
        if budget.ends(rounds, gap, usual_limit=_USUAL_ROUNDS):
            return point, gap
        control.fit_bend()
        for _ in range(_STEPS_PER_ROUND):
            flows = control.flows
            costs.at(private=flows.private + flows.fleet)
            harm = costs.column(TIME_SLOPE) * goal.weighed(flows)
            control.step(goal.slopes(costs.time, harm), stiffness)
        reached = Point.at(goal, control.routes(), control.prices)
        if rounds and reached.value > point.value * (1 + budget.gap):
            stiffness *= 1.5
        point, rounds = reached, rounds + 1
