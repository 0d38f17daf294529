"""The interface of a transform: it says where matching places lie in each run."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from emulator.alignment.field import Field
from emulator.arrays import Floats


class Transform(ABC):
    """A rule that places knots in each run, so that a knot marks the same feature in all of them.

    The runs are then stretched linearly between their knots, until those coincide.
    """

    shared: bool = True
    """Whether all channels share their knots."""
    may_scout: ClassVar[bool] = True

    @classmethod
    @abstractmethod
    def candidates(cls, field: Field) -> Iterator["Transform"]:
        """The variants of this transform that are worth trying on a field."""

    def is_scout(self, field: Field) -> bool:
        """Whether this variant is among the few that are tried on every set of axes."""
        return self.may_scout

    @abstractmethod
    def knots(self, field: Field) -> list[Floats]:
        """For each moving axis, the knots' places as (runs, channels or 1, knots).

        They do not decrease. The first is at most 0 and the last at least 1, unless the run's
        values end sooner. A run that lacks the feature has NaN, and the other runs place its knots.
        """

    @abstractmethod
    def describe(self, field: Field) -> str:
        """What was done, for a person to read."""


def with_ends(knots: Floats) -> Floats:
    """Add a knot at each end of the axis, which therefore stays where it is."""
    ends = np.zeros((*knots.shape[:-1], 1))
    return np.concatenate([ends, knots, ends + 1], axis=-1)


def sharing_options(field: Field) -> tuple[bool, ...]:
    """Whether the channels share their knots. With several channels, both are tried."""
    return (True, False) if field.values.shape[1] > 1 else (True,)


def along(field: Field, shared: bool) -> str:
    return "along " + " and ".join(field.names) + ("" if shared else ", each slice by itself")
