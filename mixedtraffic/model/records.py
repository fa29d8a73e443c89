"""Single trips with their times, for replay."""

from dataclasses import dataclass

import numpy as np

from mixedtraffic.model.arrays import Floats, Indices, freeze, is_amount, require


@dataclass(frozen=True, eq=False, kw_only=True)
class TripRecords:
    """Recorded trips between different nodes, in order of time. Scaling demand leaves them be.

    Attributes:
        time: By trip, minutes from the window's start.
        origin: By trip, a node index.
        destination: By trip, a node index.
        duration: The window's length in minutes.
    """

    time: Floats
    origin: Indices
    destination: Indices
    duration: float

    def __post_init__(self) -> None:
        order = np.lexsort((self.destination, self.origin, self.time))
        for name, dtype in (("time", np.float64), ("origin", np.int32), ("destination", np.int32)):
            freeze(self, name, np.asarray(getattr(self, name))[order], dtype, len(order))
        require(is_amount(self.time), "A trip's time must not be negative.", "trip {}".format)

    def __len__(self) -> int:
        return len(self.time)
