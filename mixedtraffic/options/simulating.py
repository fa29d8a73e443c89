"""Options of `simulate`."""

from collections.abc import Iterable
from copy import copy
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from mixedtraffic.options.base import Options
from mixedtraffic.options.calls import LoadCall
from mixedtraffic.options.solving import PoolingOptions, Saving, VehicleCosts

Policy = Literal["congestion-aware", "point-to-point", "none", "private"]

MOST_REGIONS = 100
FLEET_MARGIN = 1.5
_LONGEST_RANGE = 10_000


def _as_list(value: object) -> object:
    """One value, several, `a,b,c` or a range of whole numbers, as a tuple."""
    if isinstance(value, str) and ":" in value:
        return _whole_range(value)
    if isinstance(value, str):
        return tuple(part.strip() for part in value.split(",") if part.strip())
    return tuple(value) if isinstance(value, Iterable) else (value,)


def _whole_range(text: str) -> tuple[int, ...]:
    try:
        start, end, count = map(int, text.split(":"))
    except ValueError:
        raise ValueError("a range is START:END:COUNT, in whole numbers") from None
    most = min(abs(end - start) + 1, _LONGEST_RANGE)
    if not 2 <= count <= most:
        raise ValueError(f"that range needs a COUNT of at least 2 and at most {most}")
    return tuple(round(start + (end - start) * each / (count - 1)) for each in range(count))


def _distinct(values: tuple[object, ...]) -> tuple[object, ...]:
    if not values:
        raise ValueError("it needs at least one value")
    if len(set(values)) < len(values):
        raise ValueError("it names a value twice")
    return values


_Listed, _Distinct = BeforeValidator(_as_list), AfterValidator(_distinct)
_Sizes = Annotated[tuple[Annotated[int, Field(ge=1, le=10**7)], ...], _Listed, _Distinct]


class Runs(Options):
    """Runs. Every combination of policy, fleet size and seed is one."""

    policy: Annotated[tuple[Policy, ...], _Listed, _Distinct] = Field(
        default=("congestion-aware",),
        title="NAME,...",
        description="How empty vehicles are rebalanced: congestion-aware, point-to-point or none; "
        "or private, where everyone drives.",
    )
    vehicles: _Sizes | None = Field(
        default=None,
        title="N,...",
        description="Fleet size: one, a list, or a range START:END:COUNT. "
        f"By default {FLEET_MARGIN} times the flow model's lower bound.",
    )
    seed: Annotated[tuple[Annotated[int, Field(ge=0, lt=2**63)], ...], _Listed, _Distinct] = Field(
        default=(0,),
        title="N,...",
        description="Seed of the requests. A list, or a range such as 1:10:10, gives confidence "
        "intervals.",
    )
    jobs: int | None = Field(
        default=None, ge=1, title="N", description="Runs at once; one for each core by default."
    )


class Traffic(Options):
    """Requests and traffic."""

    amod: float = Field(
        default=1.0,
        gt=0,
        le=1,
        title="SHARE",
        description="Share of trips that use the fleet. The others drive among its vehicles.",
    )
    arrivals: Literal["auto", "poisson"] = Field(
        default="auto",
        description="auto replays trip records where the demand has them; poisson always draws "
        "requests from the OD rates.",
    )
    duration: float | None = Field(
        default=None,
        gt=0,
        title="MIN",
        description="Minutes to simulate: by default the period, or the records' window.",
    )
    warm_up: float = Field(
        default=0.0,
        ge=0,
        title="MIN",
        description="Minutes at the start of --duration that no measure counts.",
    )
    step: float = Field(
        default=6.0, gt=0, title="S", description="Seconds between updates of the link speeds."
    )
    smoothing: float = Field(
        default=3.0,
        ge=0,
        title="MIN",
        description="Time over which the vehicles on a link are averaged to give its speed; "
        "0 for one step.",
    )
    value_of_time: float = copy(VehicleCosts.model_fields["value_of_time"])  # type: ignore[assignment]


class Dispatching(Options):
    """Regions and rebalancing."""

    regions: int | None = Field(
        default=None,
        ge=1,
        title="N",
        description="Cluster the zones into this many regions. By default each zone is one, "
        f"up to {MOST_REGIONS}.",
    )
    region_file: Path | None = Field(
        default=None, title="FILE", description="Your own regions: a table of node and region."
    )
    rebalance_every: float = Field(
        default=2.0, gt=0, title="MIN", description="Time between two rounds of rebalancing."
    )
    spread: Literal["demand", "even"] = Field(
        default="demand",
        description="Share spare vehicles among the regions in proportion to their requests, or "
        "evenly among those that have any.",
    )
    vicinity: float | None = Field(
        default=None,
        ge=0,
        title="MIN",
        description="A region counts the vehicles that will reach it within this time. "
        "By default it counts all that are bound for it.",
    )

    @model_validator(mode="after")
    def _one_kind_of_regions(self) -> Self:
        if self.regions is not None and self.region_file is not None:
            raise ValueError("Give either --regions or --region-file, not both.")
        return self


class PoolingCheck(Options):
    """Check of the pooling formula."""

    check_pooling: float | None = Field(
        default=None,
        gt=0,
        le=1,
        title="SHARE",
        description="Also match this share of the requests one by one, and compare the matched "
        "share with the Poisson formula's. The simulated vehicles still carry one rider.",
    )
    max_wait: float = copy(PoolingOptions.model_fields["max_wait"])  # type: ignore[assignment]
    max_detour: float = copy(PoolingOptions.model_fields["max_detour"])  # type: ignore[assignment]


class SimulateCall(LoadCall, Saving, PoolingCheck, Dispatching, Traffic, Runs):
    """The options of `simulate`."""
