"""A model's prediction, with its uncertainty."""

import numpy as np

from emulator.arrays import Floats
from emulator.errors import InputError
from emulator.model.repair import Repair, RepairReport


class Prediction:
    """Predicted values and their uncertainty, as `Model.predict` and `Model.loo` return them.

    Attributes
    ----------
    mean : ndarray of shape (points, *output shape)
        The prediction in the output's units, after repair. For an output fitted with
        ``scale="log"`` it is the median.
    sd : ndarray of shape (points, *output shape)
        The scale of the prediction's error, in the same units; to first order for a log output.
        The default fit's errors follow a Student t, so use `interval` for a range.
    repair : RepairReport
        How many values were moved to obey the bounds and order, and how far.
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
        """Return the ends of each value's central interval.

        Parameters
        ----------
        probability : float, default 0.95
            The chance that an interval holds the simulator's value, between 0 and 1.

        Returns
        -------
        low, high : ndarray of shape (points, *output shape)
            In the output's units, and within its bounds.

        Examples
        --------
        >>> import numpy as np, emulator
        >>> x = np.linspace(0, 3, 8)
        >>> low, high = emulator.fit(x, np.sin(x)).predict([1.0]).interval(0.99)
        >>> bool(low[0] < np.sin(1.0) < high[0])
        True
        """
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
