"""A fitted model as the flat arrays that every export reads."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.correlation.families import FAMILIES
from emulator.correlation.family import Radial
from emulator.ensemble.low_rank import LowRank
from emulator.ensemble.stacking import Blend
from emulator.errors import InputError
from emulator.kriging.predictor import Kriging
from emulator.model.model import Model
from emulator.model.surface import Group
from emulator.training.data import entry_name

AGREEMENT = 1e-8
"""Of an output's range, between any export and the model itself."""
_ROUNDINGS = 8


@dataclass(frozen=True)
class Member:
    kriging: Kriging
    share: float
    credit: float

    @property
    def family(self) -> str:
        return self.kriging.kernel.family.replace("-", "_").replace("/", "_")

    @property
    def radial(self) -> bool:
        return isinstance(FAMILIES[self.kriging.kernel.family], Radial)

    @property
    def effects(self) -> Floats:
        """(runs, polynomials): times a point's polynomials, its main effects' covariance."""
        kernel = self.kriging.kernel
        return kernel.features(self.kriging.sites) * np.ravel(self.effect_sd)

    @property
    def effect_sd(self) -> Floats:
        kernel = self.kriging.kernel
        return np.empty((len(kernel.rates), 0)) if kernel.effects is None else kernel.effects

    @property
    def extra_weights(self) -> Floats:
        """Of a point's polynomials, and then of its trend terms."""
        return np.vstack([self.effects.T @ self.kriging.weights, self.kriging.coefficients])

    @property
    def prior(self) -> float:
        return 1 + self.kriging.kernel.nugget


@dataclass(frozen=True)
class Part:
    """One group of one output."""

    places: Indices
    members: tuple[Member, ...]
    scaling: float = 1.0
    low_rank: LowRank | None = None


@dataclass(frozen=True)
class Output:
    model: Model
    first: int
    """Its place among all the responses."""
    parts: tuple[Part, ...]

    @property
    def size(self) -> int:
        return math.prod(self.model.shape)

    @property
    def sequence(self) -> tuple[int, int]:
        """The length of each sequence that repair orders, and the step between its values."""
        shape, axis = self.model.shape, self.model.repair.axis
        return math.prod(shape[axis : axis + 1]), math.prod(shape[axis + 1 :])


def lay_out(models: Sequence[Model]) -> list[Output]:
    outputs: list[Output] = []
    for model in models:
        first = outputs[-1].first + outputs[-1].size if outputs else 0
        outputs.append(Output(model, first, tuple(_part(model, group) for group in model.groups)))
    return outputs


def response_names(models: Sequence[Model]) -> list[str]:
    return [
        name
        for model in models
        for name in model.labels or (entry_name(model.name, i) for i in np.ndindex(model.shape))
    ]


def rounding(model: Model) -> float:
    """A bound on how far an export may lie from the model, as a share of each response's range."""
    sums = [np.abs(member.kriging.weights).sum(axis=0).max() for member in _plain_members(model)]
    return max(AGREEMENT, _ROUNDINGS * float(np.finfo(float).eps) * max(sums, default=0))


def _plain_members(model: Model) -> Iterator[Member]:
    """The default fit keeps its own weights tame."""
    for group in model.groups:
        if isinstance(group.surface, Kriging):
            yield from _part(model, group).members


def _part(model: Model, group: Group) -> Part:
    surface = group.surface
    if isinstance(surface, LowRank):
        return Part(group.responses, (Member(surface.scores, 1.0, 1.0),), low_rank=surface)
    if isinstance(surface, Blend):
        members = map(Member, surface.members, surface.shares.tolist(), surface.credits.tolist())
        return Part(group.responses, tuple(members), surface.scaling)
    if type(surface) is Kriging:
        return Part(group.responses, (Member(surface, 1.0, 1.0),))
    raise InputError(
        f"{model.name} cannot be exported: it was fitted by {surface.describe()}. Use the default "
        "fit or a named correlation family, without gradients."
    )
