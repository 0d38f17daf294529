"""What a model answers with."""

import numpy as np

from emulator.arrays import Floats
from emulator.errors import InputError
from emulator.model.repair import Repair, RepairReport


class Prediction:
    """`mean` and `sd`, each of shape (points, *output shape), and what `repair` did to the mean.

    Of a log output, `mean` is the median and `sd` is to first order.
    """

    def __init__(
        self, centre: Floats, spread: Floats, repair: Repair, freedom: float, log: bool
    ) -> None:
        """`spread` is the standard deviation, or of a log output that of the logarithm."""
        self.mean = repair(centre)
        self.sd = spread * centre if log else spread
        self.repair = RepairReport.between(centre, self.mean)
        self._spread, self._freedom, self._log = spread, freedom, log
        self._bounds = (repair.low, repair.high)

    def interval(self, probability: float = 0.95) -> tuple[Floats, Floats]:
        """The ends of each value's central interval, held within the output's bounds."""
        from scipy.special import stdtrit

        if not 0 < probability < 1:
            raise InputError(f"probability must lie between 0 and 1, as 0.95, got {probability}.")
        reach = stdtrit(min(self._freedom, 1e12), (1 + probability) / 2) * self._spread
        if self._log:
            with np.errstate(over="ignore"):
                low, high = self.mean * np.exp(-reach), self.mean * np.exp(reach)
        else:
            low, high = self.mean - reach, self.mean + reach
        return low.clip(*self._bounds, out=low), high.clip(*self._bounds, out=high)
