"""Scaling each response to [0, 1], on which every method of fitting works."""

from dataclasses import dataclass

import numpy as np

from emulator.arrays import Floats, Indices, Mask
from emulator.storable import stored_as


@stored_as("Scaling")
@dataclass(frozen=True, eq=False)
class Scaling:
    """The map between responses and values on [0, 1]: response = origin + span * value.

    If `log`, the response is the exponential of that. A response that never varies has a span of
    zero, and its origin is then the response itself, never a logarithm. One that no run has
    is the same, with NaN for its origin.
    """

    origin: Floats
    span: Floats
    log: bool

    @classmethod
    def of(cls, responses: Floats, log: bool) -> "Scaling":
        low, high = np.fmin.reduce(responses), np.fmax.reduce(responses)
        if not log:
            return cls(low, np.nan_to_num(high - low), log)
        span = np.nan_to_num(np.log(high) - np.log(low))
        return cls(np.log(low, out=low, where=span > 0), span, log)

    @property
    def unknown(self) -> Mask:
        """Which responses were left out of the fit, because the runs lack them."""
        return np.isnan(self.origin)

    def to_unit(self, responses: Floats, columns: Indices) -> Floats:
        """A scaled copy of the given columns of (runs, responses)."""
        values = responses[:, columns]
        if self.log:
            np.log(values, out=values)
        values -= self.origin[columns]
        values /= self.span[columns]
        return values

    def from_unit(self, values: Floats) -> Floats:
        """Undo the scaling, for all the responses at once."""
        responses = self.origin + self.span * values
        if self.log:
            # The ceiling keeps a wild extrapolation finite.
            np.exp(np.minimum(responses, 700), out=responses, where=self.span > 0)
        return responses
