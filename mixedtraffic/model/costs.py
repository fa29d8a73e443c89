"""Energy and money by link, and the minutes that they add to each class's route choice."""

from dataclasses import dataclass

import numpy as np

from mixedtraffic.errors import InputError
from mixedtraffic.model.arrays import Floats
from mixedtraffic.model.network import Network
from mixedtraffic.model.scenario import Scenario, Tolls
from mixedtraffic.options.solving import SolveOptions, VehicleCosts

_GRAVITY = 9.81
_JOULES_PER_KWH = 3.6e6


def known_length(network: Network, needed_for: str) -> Floats:
    """By link, km; an error if the network has no lengths."""
    if network.length is None:
        raise InputError(
            f"{needed_for} needs link lengths, and the network has none. "
            "Add a length column, or leave that option out."
        )
    return network.length


def link_energy(network: Network, vehicle: VehicleCosts) -> Floats:
    """By link, the kWh that one vehicle spends on drag and rolling friction at free-flow speed.

    A link that takes no time has no speed, and is given the median speed of the others.
    """
    metres = known_length(network, "Energy") * 1000
    seconds = network.free_flow_time * 60
    takes_time = seconds > 0
    speeds = metres[takes_time] / seconds[takes_time]
    speed = np.full(network.n_links, np.median(speeds) if len(speeds) else 0.0)
    speed[takes_time] = speeds
    drag = vehicle.air_density / 2 * vehicle.drag_area * speed**2
    friction = vehicle.rolling_friction * vehicle.vehicle_mass * _GRAVITY
    return np.asarray((drag + friction) * metres / vehicle.efficiency / _JOULES_PER_KWH)


def operating_cost(network: Network, vehicle: VehicleCosts) -> Floats:
    """By link, the money that one vehicle costs in wear and energy."""
    length = known_length(network, "--objective social-cost")
    return vehicle.cost_per_km * length + vehicle.cost_per_kwh * link_energy(network, vehicle)


def in_minutes(money: Floats, vehicle: VehicleCosts) -> Floats:
    """The travel time that is worth this money."""
    return money * (60 / vehicle.value_of_time)


def charges(scenario: Scenario, options: SolveOptions) -> Tolls:
    """What each class pays by link: the scaled toll table, and the charge per empty km."""
    nothing = np.zeros(scenario.network.n_links)
    tolls = scenario.tolls or Tolls(private=nothing, occupied=nothing, empty=nothing)
    if scenario.tolls is None and options.toll_scale != 1:
        raise InputError("--toll-scale multiplies a toll table. Give one with --tolls FILE.")
    per_km = nothing
    if options.empty_charge:
        per_km = options.empty_charge * known_length(scenario.network, "--empty-charge")
    return Tolls(
        private=options.toll_scale * tolls.private,
        occupied=options.toll_scale * tolls.occupied,
        empty=options.toll_scale * tolls.empty + per_km,
    )


@dataclass(frozen=True, eq=False)
class FixedCosts:
    """By link, the minutes that each class counts beside the link's time.

    For empty vehicles this includes `-(1 - w) t0`, so it can be negative.
    """

    private: Floats
    occupied: Floats
    empty: Floats

    @staticmethod
    def of(scenario: Scenario, options: SolveOptions) -> "FixedCosts":
        """The network's fixed costs, the charges, and the terms of the fleet's objective."""
        network, paid = scenario.network, charges(scenario, options)
        fleet = network.fixed_cost
        if options.objective == "social-cost":
            fleet = fleet + in_minutes(operating_cost(network, options), options)
        discount = (1 - options.empty_weight) * network.free_flow_time
        return FixedCosts(
            private=network.fixed_cost + in_minutes(paid.private, options),
            occupied=fleet + in_minutes(paid.occupied, options),
            empty=fleet + in_minutes(paid.empty, options) - discount,
        )
