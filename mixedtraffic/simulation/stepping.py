"""The compiled step: admit trips, give requests their vehicles, drive, and update the speeds.

Speeds are constant within a step, and each agent keeps its own clock. It may cross any number of
links in one step, and its times of pick-up and arrival are not rounded.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from mixedtraffic.engine.jit import kernel
from mixedtraffic.engine.trees import Tree
from mixedtraffic.model.arrays import Floats, Indices
from mixedtraffic.simulation.routing import Streets, fastest_route, nearest_idle
from mixedtraffic.simulation.speeds import Links, update_speeds
from mixedtraffic.simulation.state import (
    DRIVING,
    FETCHING,
    FINISHED,
    IDLE,
    MOVING,
    OCCUPIED,
    QUEUED,
    REBALANCING,
    STARTED,
    Agents,
    Meters,
    Routes,
    World,
    park,
    unpark,
)

# Numba compiles a kernel again for each width of integer, and for each constant, that it is given.
_wide = cast(Callable[[Any], int], np.int64)


class Navigator(NamedTuple):
    """What choosing a route takes.

    Attributes:
        streets: The graph.
        time: By link, the current minutes; the same array as `Links.time`.
        fixed_cost: Shape (states, links), the minutes that an agent counts beside the time.
        tree: Room for one search.
    """

    streets: Streets
    time: Floats
    fixed_cost: Floats
    tree: Tree


@kernel
def route_for(navigator: Navigator, state: int, origin: int, destination: int) -> Indices:
    """The best route at this moment for an agent in this state."""
    streets, time, fixed_cost, tree = navigator
    return fastest_route(streets, time, fixed_cost[state], tree, origin, destination)


@kernel
def _follow(agents: Agents, routes: Routes, agent: int, state: int, route: Indices) -> None:
    routes[agent] = route
    agents.state[agent], agents.place[agent], agents.ahead[agent] = state, 0, 1.0
    agents.link[agent] = route[0] if len(route) else -1


@kernel
def _set_off(world: World, agent: int, trip: int, goal: int, now: float) -> None:
    agents, tally = world.agents, world.tally
    agents.trip[agent], agents.goal[agent], agents.clock[agent] = trip, goal, now
    agents.moving[tally[MOVING]] = agent
    tally[MOVING] += 1


@kernel
def send_empty(
    world: World, routes: Routes, start: int, goal: int, route: Indices, count: int, now: float
) -> None:
    """Send `count` of the vehicles that are idle at `start` along a route to `goal`."""
    for _ in range(count):
        vehicle = unpark(world.stands, start)
        _follow(world.agents, routes, vehicle, _wide(REBALANCING), route)
        _set_off(world, vehicle, _wide(-1), goal, now)


@kernel
def _admit(world: World, routes: Routes, navigator: Navigator, end: float) -> None:
    """Queue the requests made before `end`, and put the private cars on the road."""
    agents, stands, journeys, tally = world
    while tally[STARTED] < len(journeys.time) and journeys.time[tally[STARTED]] < end:
        trip = tally[STARTED]
        tally[STARTED] += 1
        if journeys.rides[trip]:
            journeys.queue[tally[QUEUED]] = trip
            tally[QUEUED] += 1
        else:
            car, state = len(stands.below) + trip, _wide(DRIVING)
            origin, goal = _wide(journeys.origin[trip]), _wide(journeys.destination[trip])
            _follow(agents, routes, car, state, route_for(navigator, state, origin, goal))
            _set_off(world, car, trip, goal, journeys.time[trip])
            journeys.pickup[trip] = journeys.time[trip]


@kernel
def _dispatch(world: World, routes: Routes, navigator: Navigator, now: float) -> None:
    """Give each queued request, oldest first, the nearest idle vehicle of its region."""
    agents, stands, journeys, tally = world
    streets, time, fixed_cost, tree = navigator
    queue, origins, region = journeys.queue, journeys.origin, stands.region
    is_cut_off = np.zeros(len(region), np.bool_)  # by node: no idle vehicle has a route to it
    kept = 0
    for place in range(tally[QUEUED]):
        trip = _wide(queue[place])
        origin = _wide(origins[trip])
        if stands.idle_in_region[region[origin]] > 0 and not is_cut_off[origin]:
            node, route = nearest_idle(
                streets, time, fixed_cost[FETCHING], tree, origin, region, stands.idle
            )
            if node >= 0:
                vehicle, goal = unpark(stands, node), _wide(journeys.destination[trip])
                journeys.vehicle[trip] = vehicle
                _follow(agents, routes, vehicle, _wide(FETCHING), route)
                _set_off(world, vehicle, trip, goal, max(now, journeys.time[trip]))
                continue
            is_cut_off[origin] = True
        queue[kept] = trip
        kept += 1
    tally[QUEUED] = kept


@kernel
def _arrive(world: World, routes: Routes, navigator: Navigator, agent: int) -> None:
    """At the end of its route, an agent picks its rider up, or leaves the road."""
    agents, stands, journeys, tally = world
    state, trip, goal = agents.state[agent], agents.trip[agent], _wide(agents.goal[agent])
    if state == FETCHING:
        journeys.pickup[trip] = agents.clock[agent]
        route = route_for(navigator, _wide(OCCUPIED), _wide(journeys.origin[trip]), goal)
        _follow(agents, routes, agent, _wide(OCCUPIED), route)
        return
    if state != REBALANCING:
        journeys.arrival[trip] = agents.clock[agent]
        tally[FINISHED] += 1
    if state != DRIVING:
        park(stands, agent, goal)
    _follow(agents, routes, agent, _wide(IDLE), np.empty(0, np.int32))


@kernel
def _drive(
    world: World, routes: Routes, navigator: Navigator, links: Links, meters: Meters, end: float
) -> None:
    """Move every agent on the road until `end`."""
    state, _, _, place, on_link, ahead, clock, moving = world.agents
    time, link_minutes = links.time, links.minutes
    _, state_minutes, crossings, _ = meters
    kept = 0
    for position in range(world.tally[MOVING]):
        agent = _wide(moving[position])
        while state[agent] != IDLE:
            link = on_link[agent]
            if link < 0:
                _arrive(world, routes, navigator, agent)
                continue
            needed = ahead[agent] * time[link]
            spent = min(needed, max(end - clock[agent], 0.0))
            clock[agent] += spent
            link_minutes[link] += spent
            state_minutes[state[agent]] += spent
            if spent < needed:
                ahead[agent] -= spent / time[link]
                moving[kept] = agent
                kept += 1
                break
            crossings[state[agent], link] += 1
            route = routes[agent]
            place[agent] += 1
            on_link[agent] = route[place[agent]] if place[agent] < len(route) else -1
            ahead[agent] = 1.0
    world.tally[MOVING] = kept


@kernel
def advance(
    world: World, routes: Routes, navigator: Navigator, links: Links, meters: Meters,
    minutes: Floats, first: int, last: int,
) -> None:  # fmt: skip
    """Make the steps from `first` up to `last`. Step k lasts from `minutes[k]` to the next."""
    agents, stands, _, tally = world
    for step in range(first, last):
        now, end = minutes[step], minutes[step + 1]
        _admit(world, routes, navigator, end)
        _dispatch(world, routes, navigator, now)
        _drive(world, routes, navigator, links, meters, end)
        for link in range(len(links.time)):
            meters.time_integral[link] += links.time[link] * (end - now)
        update_speeds(links, end - now)
        counts = meters.timeline[step]
        for count in stands.idle_in_region:
            counts[IDLE] += count
        for position in range(tally[MOVING]):
            counts[agents.state[agents.moving[position]]] += 1
        for column in (QUEUED, STARTED, FINISHED):
            counts[column] = tally[column]


@kernel
def minutes_to_go(agents: Agents, routes: Routes, time: Floats, n_vehicles: int) -> Floats:
    """By vehicle, when it will be idle at current speeds; infinite while it fetches a rider."""
    minutes = np.zeros(n_vehicles)
    for vehicle in range(n_vehicles):
        if agents.state[vehicle] == FETCHING:
            minutes[vehicle] = np.inf
        elif agents.state[vehicle] != IDLE:
            minutes[vehicle] = agents.ahead[vehicle] * time[agents.link[vehicle]]
            for link in routes[vehicle][agents.place[vehicle] + 1 :]:
                minutes[vehicle] += time[link]
    return minutes
