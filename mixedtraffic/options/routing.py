"""Options that choose and tune the fleet's router."""

from typing import Literal

from pydantic import Field

from mixedtraffic.options.pieces import PieceOptions

RouterName = Literal["exact", "cars", "cars3"]


class RouterOptions(PieceOptions):
    """Routers."""

    router: RouterName = Field(default="exact", description="The fleet's routing model.")
