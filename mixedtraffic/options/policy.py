"""Options for a leading fleet and for charges."""

from pydantic import Field

from mixedtraffic.options.base import Options


class PolicyOptions(Options):
    """Leadership and charges."""

    toll_scale: float = Field(
        default=1.0, ge=0, title="K", description="Multiply every toll of the --tolls table."
    )
    empty_charge: float = Field(
        default=0.0, ge=0, title="MONEY", description="Charge per km driven empty."
    )
