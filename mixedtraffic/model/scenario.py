"""Everything that a solve knows about a city."""

from dataclasses import dataclass, replace

import numpy as np

from mixedtraffic.errors import InputError
from mixedtraffic.model.arrays import Floats, Mask, freeze, is_amount, require
from mixedtraffic.model.demand import Demand
from mixedtraffic.model.layers import Layer
from mixedtraffic.model.network import Network
from mixedtraffic.model.records import TripRecords
from mixedtraffic.options.conditions import Conditions, Heading

_COMPASS = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}


@dataclass(frozen=True, eq=False, kw_only=True)
class Tolls:
    """By link, the money that one vehicle of each class pays."""

    private: Floats
    occupied: Floats
    empty: Floats

    def __post_init__(self) -> None:
        for name in ("private", "occupied", "empty"):
            freeze(self, name, getattr(self, name), np.float64, len(self.private))
            rule = f"Tolls of {name} vehicles must be finite and not negative."
            require(is_amount(getattr(self, name)), rule, "link {}".format)


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """Where a scenario came from, for manifests and reports.

    Attributes:
        credit: Who made the data.
        terms: The terms of its use.
        synthetic: Whether the city is made up.
        hashes: The name and SHA-256 of each file that was read.
        notes: What was assumed, defaulted or dropped on request while reading.
    """

    credit: str = ""
    terms: str = ""
    synthetic: bool = False
    hashes: tuple[tuple[str, str], ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """A network, its demand and the conditions on it. `mixedtraffic.load` makes one.

    Attributes:
        name: The dataset's or the file's name.
        network: The roads.
        demand: Trips per period.
        period: The minutes that flows and capacities refer to.
        background: A fixed load on every link, as a share of its capacity.
        davidson_delay: The parameter of the Davidson curve where that replaces BPR, else None.
        walk: The data's own walking network.
        transit: The data's transit network.
        tolls: Tolls by link and class.
        records: The single trips, where the demand was read from trip records.
        provenance: Credit, file hashes and assumptions.
    """

    name: str = "scenario"
    network: Network
    demand: Demand
    period: float = 60.0
    background: float = 0.0
    davidson_delay: float | None = None
    walk: Layer | None = None
    transit: Layer | None = None
    tolls: Tolls | None = None
    records: TripRecords | None = None
    provenance: Provenance = Provenance()

    def __post_init__(self) -> None:
        if len(self.demand) == 0:
            raise InputError(f"{self.name}: the demand has no trips between different zones.")
        zones = self.demand.zones
        if zones[0] < 0 or zones[-1] >= self.network.n_nodes:
            raise InputError(f"{self.name}: the demand has zones that are not network nodes.")
        if not 0 < self.period < np.inf:
            raise InputError(f"{self.name}: --period must be above zero.")
        if self.tolls is not None and len(self.tolls.private) != self.network.n_links:
            raise InputError(f"{self.name}: tolls need one value for each link.")

    @property
    def background_flow(self) -> Floats:
        """By link, the fixed load in vehicles per period."""
        return self.background * self.network.capacity

    def under(self, conditions: Conditions) -> "Scenario":
        """This scenario with the given conditions on top. Those not given stay as they are."""
        given = conditions.model_fields_set
        changes: dict[str, object] = {}
        if conditions.demand_scale != 1:
            changes["demand"] = self.demand.scaled(conditions.demand_scale)
        if conditions.capacity_scale != 1 or conditions.capacity_cut:
            capacity = self.network.capacity * conditions.capacity_scale
            if conditions.capacity_cut:
                capacity[self._runs_towards(conditions.cut_heading)] *= 1 - conditions.capacity_cut
            changes["network"] = replace(self.network, capacity=capacity)
        if "background" in given:
            changes["background"] = conditions.background
        if "curve" in given:
            is_davidson = conditions.curve == "davidson"
            changes["davidson_delay"] = conditions.davidson_delay if is_davidson else None
        return replace(self, **changes) if changes else self  # type: ignore[arg-type]

    def _runs_towards(self, heading: Heading) -> Mask:
        network = self.network
        if network.coordinates is None:
            raise InputError("--capacity-cut needs node coordinates. Give them with --nodes FILE.")
        step = network.coordinates[network.head] - network.coordinates[network.tail]
        if network.geographic:
            step[:, 0] *= np.cos(np.radians(network.coordinates[network.tail, 1]))
        progress = step @ np.array(_COMPASS[heading])
        return np.asarray(progress > np.hypot(step[:, 0], step[:, 1]) * np.sqrt(0.5))
