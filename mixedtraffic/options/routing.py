"""Options that choose and tune the fleet's router."""

from typing import Literal

from pydantic import Field

from mixedtraffic.options.base import Options

RouterName = Literal["exact"]


class RouterOptions(Options):
    """Routers."""

    router: RouterName = Field(default="exact", description="The fleet's routing model.")
