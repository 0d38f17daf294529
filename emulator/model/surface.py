"""The interface that every method of prediction implements: a response surface."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.correlation.kernel import Kernel
from emulator.storable import stored_as


class Surface(ABC):
    """A fitted predictor of some responses, each scaled to [0, 1].

    A subclass is a frozen dataclass of plain data, registered with `stored_as`. Its methods take
    sites as (points, predictors), and return (points, responses).
    """

    sites: Floats

    @abstractmethod
    def mean(self, sites: Floats) -> Floats:
        """The posterior mean."""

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
        """Yield (columns, correlation matrix): first for all responses, then for the exceptions.

        The exceptions are responses with missing values. A later matrix replaces an earlier one.
        """
        yield slice(None), self.correlation(sites)

    def parts(self) -> list[tuple[str, "Surface"]]:
        """The surfaces that this one is put together from, each named for what it predicts."""
        return [("responses", self)]

    def processes(self) -> list[tuple[float, Kernel]]:
        """The kernel of each Gaussian process in the surface, with its weight in the mean."""
        return []

    def parameters(self, origin: Floats, span: Floats) -> dict[str, Any]:
        """The fitted parameters by name, for responses in the units origin + span * value."""
        return {}


@stored_as("Group")
@dataclass(frozen=True, eq=False)
class Group:
    """A surface, and the positions in the flattened output of the responses that it predicts."""

    responses: Indices
    surface: Surface


def to_correlation(covariance: Floats) -> Floats:
    sd = np.sqrt(np.maximum(covariance.diagonal(), 1e-150))
    correlation = np.clip(covariance / np.outer(sd, sd), -1, 1)
    np.fill_diagonal(correlation, 1)
    return correlation
