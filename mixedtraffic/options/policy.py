"""Options for a leading fleet and for charges."""

from typing import Literal

from pydantic import Field

from mixedtraffic.options.base import Options


class PolicyOptions(Options):
    """Leadership and charges."""

    leader: Literal["none", "fleet", "social"] = Field(
        default="none",
        description="Let the fleet anticipate the drivers, and minimise its own objective or the "
        "minutes of all travellers. Needs the default --router, --private and --matching.",
    )
    social_empty_weight: float = Field(
        default=0.01,
        ge=0,
        le=1,
        title="W",
        description="What an empty vehicle's minute counts beside a traveller's, for --leader "
        "social and the optimum of --measures. At 0, empty vehicles take any detour.",
    )
    measures: bool = Field(
        default=False,
        description="Add the price of anarchy, the share of the way to the optimum that is "
        "covered, and riders' time over their fastest route.",
    )
    toll_scale: float = Field(
        default=1.0, ge=0, title="K", description="Multiply every toll of the --tolls table."
    )
    empty_charge: float = Field(
        default=0.0, ge=0, title="MONEY", description="Charge per km driven empty."
    )
