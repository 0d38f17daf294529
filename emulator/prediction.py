"""What a model answers with."""

from statistics import NormalDist

from emulator.arrays import Floats
from emulator.errors import InputError
from emulator.repair import Repair, RepairReport


class Prediction:
    """`mean` and `sd`, each of shape (points, *output shape), and what `repair` did to the mean."""

    def __init__(self, centre: Floats, sd: Floats, repair: Repair) -> None:
        self.mean = repair(centre)
        self.sd = sd
        self.repair = RepairReport.between(centre, self.mean)
        self._bounds = (repair.low, repair.high)

    def interval(self, probability: float = 0.95) -> tuple[Floats, Floats]:
        """The ends of each value's central interval, held within the output's bounds."""
        if not 0 < probability < 1:
            raise InputError(f"probability must lie between 0 and 1, as 0.95, got {probability}.")
        reach = NormalDist().inv_cdf((1 + probability) / 2) * self.sd
        return (self.mean - reach).clip(*self._bounds), (self.mean + reach).clip(*self._bounds)
