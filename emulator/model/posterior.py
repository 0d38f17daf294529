"""A fitted model's data, and its posterior at points that are already in scaled coordinates."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from emulator.arrays import Floats, Indices, blocks
from emulator.model.prediction import Prediction
from emulator.model.repair import Repair
from emulator.model.scaling import Scaling
from emulator.model.surface import Group
from emulator.space.predictors import Coordinates
from emulator.space.space import Space
from emulator.space.zones import Validity


@dataclass(frozen=True, eq=False, repr=False)
class FittedOutput:
    """What `Model` is made of. Its methods take `sites`, as `coordinates.locate` gives them."""

    name: str
    coordinates: Coordinates
    points: Floats
    """(runs, inputs): the runs' inputs in the user's units."""
    observed: Floats
    """(runs, *output shape): the runs' outputs, with NaN where missing."""
    first: Indices
    """For each run, the index of the first run identical to it. Exact repeats were not fitted.

    A failed run that the method could not take names the first good run.
    """
    scaling: Scaling
    groups: tuple[Group, ...]
    """Every response that varies belongs to exactly one group."""
    freedom: float
    """The degrees of freedom of the intervals' Student t; infinite for normal intervals."""
    repair: Repair
    labels: tuple[str, ...] = ()
    """The flattened responses' column names, where a table did not call them `name[i][j]`."""
    unit: str = field(default="", metadata={"in_header": True})
    """The output's unit. The model file holds it in its header, where old releases ignore it."""
    axes: tuple[tuple[str, tuple[float | str, ...]], ...] = field(
        default=(), metadata={"in_header": True}
    )
    """The name and the labels of each axis of the output, if it was fitted with any."""

    @property
    def space(self) -> Space:
        """The inputs, derived values and constraints."""
        return self.coordinates.space

    @property
    def validity(self) -> Validity:
        """Where runs failed, and where none was made."""
        return self.coordinates.validity

    @property
    def shape(self) -> tuple[int, ...]:
        """tuple of int: The shape of one run's output; ``()`` for a single number."""
        return self.observed.shape[1:]

    def predict_at(self, sites: Floats) -> Prediction:
        """`Model.predict` at sites."""
        return self._prediction(*self.unit_posterior(sites))

    def mean_at(self, sites: Floats, *, ordered: bool = True) -> Floats:
        """The repaired mean at sites. With `ordered` false, only the bounds are repaired."""
        repair = self.repair if ordered else replace(self.repair, direction=0)
        mean = np.empty((len(sites), *self.shape))
        for rows in blocks(len(sites), self._width):
            values = self.scaling.from_unit(self._unit_mean(sites[rows]))
            mean[rows] = repair(values.reshape(-1, *self.shape))
        return mean

    def unit_posterior(self, sites: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of the flattened responses, each scaled to [0, 1]."""
        mean, sd = (np.zeros((len(sites), self.scaling.span.size)) for _ in range(2))
        for rows in blocks(len(sites), self._width):
            for group in self.groups:
                place = rows, group.responses
                mean[place], sd[place] = group.surface.predict(sites[rows])
        return mean, sd

    def _unit_mean(self, sites: Floats) -> Floats:
        mean = np.zeros((len(sites), self.scaling.span.size))
        for group in self.groups:
            mean[:, group.responses] = group.surface.mean(sites)
        return mean

    def _prediction(self, mean: Floats, sd: Floats) -> Prediction:
        """Make a Prediction from a scaled mean and sd, both of which are overwritten."""
        for rows in blocks(*mean.shape):
            mean[rows] = self.scaling.from_unit(mean[rows])
        sd *= np.where(self.scaling.unknown, np.nan, self.scaling.span)
        centre, spread = mean.reshape(-1, *self.shape), sd.reshape(-1, *self.shape)
        return Prediction(centre, spread, self.repair, self.freedom, self.scaling.log)

    def _correlations(self, sites: Floats) -> Iterator[tuple[Indices, Floats]]:
        for group in self.groups:
            for columns, correlation in group.surface.correlations(sites):
                yield group.responses[columns], correlation

    @property
    def _flat(self) -> Floats:
        return self.observed.reshape(len(self.observed), -1)

    @property
    def _width(self) -> int:
        """The numbers for each point in the largest temporary array, capped to keep blocks long."""
        return min(max(self._flat.shape), 2**15)
