"""Everything that changes during a run, as arrays that the compiled steps work on.

An agent is anything that drives: the fleet's vehicles come first, then a private car for each
trip, which is used only if that trip drives.
"""

from typing import NamedTuple

import numpy as np
from numba.typed import List

from mixedtraffic.engine.jit import kernel
from mixedtraffic.model.arrays import Floats, Indices, Mask, Offsets
from mixedtraffic.simulation.regions import Regions
from mixedtraffic.simulation.requests import Trips

# What an agent is doing. These are also the first columns of the timeline.
IDLE, FETCHING, OCCUPIED, REBALANCING, DRIVING = range(5)
N_STATES = 5
QUEUED, STARTED, FINISHED = range(5, 8)
COLUMNS = (
    *("idle", "fetching", "occupied", "rebalancing", "driving"),
    *("queued", "started", "finished"),
)
# Entries of `World.tally` beside QUEUED, STARTED and FINISHED.
MOVING = 0

Routes = list[Indices]


class Agents(NamedTuple):
    """Arrays by agent.

    Attributes:
        state: What it is doing.
        trip: The trip that it serves, unless it is idle or rebalancing.
        goal: The node where it will next be idle, or where it stands.
        place: How many links of its route it has left behind.
        link: The link that it is on; -1 at the end of its route.
        ahead: The share of that link still to drive.
        clock: The minute up to which it has driven.
        moving: The agents on the road, as many as `tally[MOVING]`.
    """

    state: Indices
    trip: Indices
    goal: Indices
    place: Indices
    link: Indices
    ahead: Floats
    clock: Floats
    moving: Indices


class Stands(NamedTuple):
    """The idle vehicles: a stack at each node, off the road.

    Attributes:
        region: By node, its region.
        idle: By node, the vehicles there.
        idle_in_region: By region, the same.
        top: By node, the vehicle that came last.
        below: By vehicle, the one that came before it.
    """

    region: Indices
    idle: Indices
    idle_in_region: Indices
    top: Indices
    below: Indices


class Journeys(NamedTuple):
    """Arrays by trip, in order of request.

    Attributes:
        time: The minute of the request.
        origin: A node.
        destination: A node.
        rides: Whether it waits for the fleet.
        vehicle: The fleet's vehicle that took it; -1 for none.
        pickup: The minute at which it set off; NaN until then.
        arrival: The minute at which it arrived; NaN until then.
        queue: The trips without a vehicle, oldest first, as many as `tally[QUEUED]`.
    """

    time: Floats
    origin: Indices
    destination: Indices
    rides: Mask
    vehicle: Indices
    pickup: Floats
    arrival: Floats
    queue: Indices


class Meters(NamedTuple):
    """What a run records.

    Attributes:
        timeline: Shape (steps, COLUMNS), the counts at the end of each step.
        minutes: By state, the minutes driven.
        crossings: Shape (states, links), the vehicles that reached each link's end.
        time_integral: By link, its time summed over the minutes of the run.
    """

    timeline: Offsets
    minutes: Floats
    crossings: Floats
    time_integral: Floats


class World(NamedTuple):
    """The agents and their trips. `tally` has the lengths of the lists that grow and shrink."""

    agents: Agents
    stands: Stands
    journeys: Journeys
    tally: Offsets


def new_world(trips: Trips, rides: Mask, regions: Regions, n_vehicles: int) -> World:
    """A world before its first step, with every vehicle idle."""
    n_trips, n_nodes = len(trips.time), len(regions.of_node)
    state, trip, goal, place, link, moving = np.zeros((6, n_vehicles + n_trips), np.int32)
    ahead, clock = np.zeros((2, n_vehicles + n_trips))
    idle, top = np.zeros((2, n_nodes), np.int32)
    below, idle_in_region = np.zeros(n_vehicles, np.int32), np.zeros(len(regions), np.int32)
    stands = Stands(regions.of_node, idle, idle_in_region, top, below)
    goal[:n_vehicles] = regions.first_places(n_vehicles)
    _park_all(stands, goal[:n_vehicles])
    vehicle, queue = np.full((2, n_trips), -1, np.int32)
    pickup, arrival = np.full((2, n_trips), np.nan)
    return World(
        Agents(state, trip, goal, place, link, ahead, clock, moving),
        stands,
        Journeys(
            trips.time, trips.origin, trips.destination, rides, vehicle, pickup, arrival, queue
        ),
        np.zeros(len(COLUMNS), np.int64),
    )


def new_meters(n_steps: int, n_links: int) -> Meters:
    """Meters at zero."""
    timeline = np.zeros((n_steps, len(COLUMNS)), np.int64)
    return Meters(timeline, np.zeros(N_STATES), np.zeros((N_STATES, n_links)), np.zeros(n_links))


@kernel
def new_routes(n_agents: int) -> Routes:
    """By agent, the links of its route: none so far."""
    routes: Routes = List()
    nowhere = np.empty(0, np.int32)
    for _ in range(n_agents):
        routes.append(nowhere)
    return routes


@kernel
def park(stands: Stands, vehicle: int, node: int) -> None:
    """Put a vehicle among the idle ones of a node."""
    stands.below[vehicle], stands.top[node] = stands.top[node], vehicle
    stands.idle[node] += 1
    stands.idle_in_region[stands.region[node]] += 1


@kernel
def unpark(stands: Stands, node: int) -> int:
    """Take an idle vehicle from a node that has one."""
    vehicle = stands.top[node]
    stands.top[node] = stands.below[vehicle]
    stands.idle[node] -= 1
    stands.idle_in_region[stands.region[node]] -= 1
    return int(vehicle)


@kernel
def _park_all(stands: Stands, places: Indices) -> None:
    for vehicle in range(len(places)):
        park(stands, vehicle, places[vehicle])
