"""Who travels how: the split of the demand into private, solo and pool-willing trips."""

from dataclasses import dataclass

import numpy as np

from mixedtraffic.model.arrays import Floats
from mixedtraffic.model.demand import Demand
from mixedtraffic.pooling.matching import Matching


@dataclass(frozen=True, eq=False)
class Travellers:
    """By OD pair of the demand, the trips of each class.

    Attributes:
        private: Those who drive.
        solo: The fleet's riders who will not share.
        willing: The fleet's riders who would, matched or not.
    """

    private: Floats
    solo: Floats
    willing: Floats

    @staticmethod
    def split(demand: Demand, amod: float, pooling: float) -> "Travellers":
        """Take the share `amod` for the fleet, and of that the share `pooling`."""
        riders = amod * demand.market
        return Travellers(demand.trips - riders, (1 - pooling) * riders, pooling * riders)

    def unmatched(self, matching: Matching) -> Floats:
        """By OD pair, the willing riders who found no partner."""
        return np.maximum(self.willing - matching.matched, 0.0)
