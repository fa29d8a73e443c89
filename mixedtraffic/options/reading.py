"""Options that say how to read a SOURCE."""

from pathlib import Path

from pydantic import Field

from mixedtraffic.options.base import Options


class ReadOptions(Options):
    """Reading."""

    demand: Path | None = Field(
        default=None, title="FILE", description="Trips between the nodes of a network file."
    )
