"""The emulator of one part of an aligned field."""

from dataclasses import dataclass

import numpy as np

from emulator.arrays import Floats
from emulator.model.scaling import Scaling
from emulator.model.surface import Group
from emulator.storable import stored_as


@stored_as("Component", since=2)
@dataclass(frozen=True, eq=False)
class Component:
    """Groups that predict a part's numbers. A number in no group is constant.

    Its methods return (points, numbers), in the part's own units.
    """

    scaling: Scaling
    groups: tuple[Group, ...]

    def mean(self, sites: Floats) -> Floats:
        unit = np.zeros((len(sites), len(self.scaling.span)))
        for group in self.groups:
            unit[:, group.responses] = group.surface.mean(sites)
        return self.scaling.from_unit(unit)

    def predict(self, sites: Floats) -> tuple[Floats, Floats]:
        """The mean and the standard deviation."""
        mean, sd = np.zeros((2, len(sites), len(self.scaling.span)))
        for group in self.groups:
            mean[:, group.responses], sd[:, group.responses] = group.surface.predict(sites)
        return self._from_unit(mean, sd)

    def leave_one_out(self, values: Floats) -> tuple[Floats, Floats]:
        """`predict` at each run from the other runs. `values` are those that were fitted."""
        mean, sd = np.zeros((2, *values.shape))
        for group in self.groups:
            unit = self.scaling.to_unit(values, group.responses)
            mean[:, group.responses], sd[:, group.responses] = group.surface.leave_one_out(unit)
        return self._from_unit(mean, sd)

    def gradient(self, sites: Floats) -> Floats:
        """(predictors, points, numbers): the mean's derivatives."""
        slopes = np.zeros((sites.shape[1], len(sites), len(self.scaling.span)))
        for group in self.groups:
            slopes[..., group.responses] = group.surface.gradient(sites)
        return slopes * self.scaling.span * (self.mean(sites) if self.scaling.log else 1)

    def _from_unit(self, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
        mean = self.scaling.from_unit(mean)
        return mean, sd * self.scaling.span * (mean if self.scaling.log else 1)
