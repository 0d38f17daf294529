"""What a model asks of any method of prediction."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.storable import stored_as


class Surface(ABC):
    """A frozen dataclass of plain data that predicts some responses, each scaled to [0, 1].

    Sites are (points, predictors), and answers (points, responses).
    """

    sites: Floats

    @abstractmethod
    def mean(self, sites: Floats) -> Floats: ...

    @abstractmethod
    def predict(self, sites: Floats) -> tuple[Floats, Floats]:
        """The mean and the standard deviation."""

    @abstractmethod
    def gradient(self, sites: Floats) -> Floats:
        """(predictors, points, responses): the mean's derivatives."""

    @abstractmethod
    def correlation(self, sites: Floats) -> Floats:
        """(points, points): the correlation of the errors, which the responses share."""

    @abstractmethod
    def leave_one_out(self, responses: Floats) -> tuple[Floats, Floats]:
        """`predict` at each run from the other runs. `responses` are those that were fitted."""

    @abstractmethod
    def describe(self) -> str:
        """What was chosen, for a person to read."""

    def correlations(self, sites: Floats) -> Iterator[tuple[Any, Floats]]:
        """`correlation` for all responses, then in its place that of any that lack some runs."""
        yield slice(None), self.correlation(sites)

    def parameters(self, origin: Floats, span: Floats) -> dict[str, Any]:
        """The fitted parameters by name, for responses in the units origin + span * value."""
        return {}


@stored_as("Group")
@dataclass(frozen=True, eq=False)
class Group:
    """Responses that share a surface: their positions in the flattened output."""

    responses: Indices
    surface: Surface


def to_correlation(covariance: Floats) -> Floats:
    sd = np.sqrt(np.maximum(covariance.diagonal(), 1e-150))
    correlation = np.clip(covariance / np.outer(sd, sd), -1, 1)
    np.fill_diagonal(correlation, 1)
    return correlation
