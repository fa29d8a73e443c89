"""Options that change a scenario after it has been read."""

from typing import Literal

from pydantic import Field

from mixedtraffic.options.base import Options

Heading = Literal["north", "east", "south", "west"]


class Conditions(Options):
    """Traffic conditions."""

    demand_scale: float = Field(
        default=1.0, gt=0, title="K", description="Multiply all trips, on top of the catalogue."
    )
    capacity_scale: float = Field(
        default=1.0,
        gt=0,
        title="K",
        description="Multiply all capacities, on top of the catalogue.",
    )
    background: float = Field(
        default=0.0,
        ge=0,
        title="U",
        description="Fixed load on every link, as a share of its capacity.",
    )
    capacity_cut: float = Field(
        default=0.0,
        ge=0,
        lt=1,
        title="SHARE",
        description="Share of capacity removed from links that run towards --cut-heading.",
    )
    cut_heading: Heading = Field(
        default="north", description="Links within 45 degrees of this heading are cut."
    )
    curve: Literal["bpr", "davidson"] = Field(
        default="bpr",
        description="Delay curve. The modified Davidson curve is linear beyond 95% of capacity.",
    )
    davidson_delay: float = Field(
        default=0.1, gt=0, title="J", description="Delay parameter of the Davidson curve."
    )
