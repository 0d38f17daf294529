"""The coordinates in which correlation is measured: each on about [0, 1]."""

from dataclasses import dataclass

import numpy as np

from emulator.arrays import Floats
from emulator.space.space import Space


@dataclass(frozen=True)
class Predictor:
    """(value - origin) / span of an input or derived value, or of its logarithm.

    With `category` set it is instead 1 at that category and 0 elsewhere.
    """

    source: str
    origin: float = 0.0
    span: float = 1.0
    log: bool = False
    category: int | None = None

    def __call__(self, values: Floats) -> Floats:
        if self.category is not None:
            return (values == self.category).astype(float)
        return ((np.log(values) if self.log else values) - self.origin) / self.span


def choose_predictors(space: Space, points: Floats) -> tuple[Predictor, ...]:
    """Inputs are scaled by their ranges, derived values by their spread over `points`.

    What cannot vary is left out.
    """
    predictors = []
    for variable in space.inputs:
        if variable.categories:
            # Two categories need one indicator; more get one each, so that none is special.
            count = len(variable.categories)
            first = 0 if count > 2 else 1
            predictors += [Predictor(variable.name, category=i) for i in range(first, count)]
        elif variable.high > variable.low:
            ends = np.array([variable.low, variable.high], dtype=float)
            low, high = (np.log(ends) if variable.log else ends).tolist()
            predictors.append(Predictor(variable.name, low, high - low, variable.log))
    columns = space.columns(points)
    for derived in space.derived:
        values = columns[derived.name]
        if derived.predictor and np.ptp(values) > 1e-12 * np.abs(values).max():
            predictors.append(Predictor(derived.name, float(values.min()), float(np.ptp(values))))
    return tuple(predictors)


def sites_of(space: Space, predictors: tuple[Predictor, ...], points: Floats) -> Floats:
    """The points in the predictors' coordinates."""
    columns = space.columns(points)
    sites = np.empty((len(points), len(predictors)))
    for j, predictor in enumerate(predictors):
        sites[:, j] = predictor(columns[predictor.source])
    return sites
