"""A fitted model in one uniform structure, which every export reads.

Each output is a list of response groups, and each group is a weighted sum of kriging predictors. A
single-kernel fit is a group of one member. An aligned output has no groups of its own, but five
components that have.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from emulator.alignment.surface import Aligned, aligned_surface
from emulator.arrays import Floats, Indices
from emulator.correlation.families import FAMILIES
from emulator.correlation.family import Radial
from emulator.ensemble.low_rank import LowRank
from emulator.ensemble.stacking import Blend
from emulator.errors import InputError
from emulator.kriging.predictor import Kriging
from emulator.model.model import Model
from emulator.model.scaling import Scaling
from emulator.model.surface import Group
from emulator.training.data import entry_name

AGREEMENT = 1e-8
"""The largest difference allowed between a model and its export, relative to the output's range."""
_ROUNDINGS = 8


@dataclass(frozen=True)
class EnsembleMember:
    """One kriging predictor, with its weights in the ensemble's mean and variance."""

    kriging: Kriging
    mean_weight: float
    variance_weight: float

    @property
    def family(self) -> str:
        """The correlation family's name, as a C identifier."""
        return self.kriging.kernel.family.replace("-", "_").replace("/", "_")

    @property
    def radial(self) -> bool:
        """Whether the kernel is a function of one distance, or else a product over predictors."""
        return isinstance(FAMILIES[self.kriging.kernel.family], Radial)

    @property
    def effects(self) -> Floats:
        """The main-effect matrix, of shape (runs, polynomials).

        Multiplied by a point's Legendre polynomials, it gives the main-effect part of that point's
        covariance with each run.
        """
        kernel = self.kriging.kernel
        return kernel.features(self.kriging.sites) * np.ravel(self.effect_sd)

    @property
    def effect_sd(self) -> Floats:
        """The prior standard deviations of the main effects, of shape (predictors, degree)."""
        kernel = self.kriging.kernel
        return np.empty((len(kernel.rates), 0)) if kernel.effects is None else kernel.effects

    @property
    def extra_weights(self) -> Floats:
        """The mean's weights on a point's Legendre polynomials, and then on its trend terms."""
        return np.vstack([self.effects.T @ self.kriging.weights, self.kriging.coefficients])

    @property
    def prior_variance(self) -> float:
        """The prior variance over the process variance, leaving out the main effects."""
        return 1 + self.kriging.kernel.nugget


@dataclass(frozen=True)
class ResponseGroup:
    """The responses of one output that share their ensemble members."""

    indices: Indices
    """The responses' positions in the flattened output."""
    members: tuple[EnsembleMember, ...]
    sd_factor: float = 1.0
    """The factor on the standard deviation that cross-validation called for."""
    low_rank: LowRank | None = None
    """For a compressed field, the basis that turns the member's scores into responses."""


@dataclass(frozen=True)
class FlatComponent:
    """Some numbers, the groups that predict them on [0, 1], and their scaling."""

    scaling: Scaling
    groups: tuple[ResponseGroup, ...]


@dataclass(frozen=True)
class FlatOutput:
    """One output, with its responses in row-major order."""

    model: Model
    offset: int
    """The position of its first response among those of all outputs."""
    groups: tuple[ResponseGroup, ...]
    aligned: Aligned | None = None
    components: dict[str, FlatComponent] = field(default_factory=dict)
    """An aligned output's knots, level, size, shape and residual."""

    @property
    def all_groups(self) -> list[ResponseGroup]:
        """Its own groups and its components'."""
        return [*self.groups, *(group for own in self.components.values() for group in own.groups)]

    @property
    def size(self) -> int:
        return math.prod(self.model.shape)

    @property
    def sequence(self) -> tuple[int, int]:
        """The length and the stride of the axis along which the output is kept monotone."""
        shape, axis = self.model.shape, self.model.repair.axis
        return math.prod(shape[axis : axis + 1]), math.prod(shape[axis + 1 :])


def flatten(models: Sequence[Model]) -> list[FlatOutput]:
    """Put each output in the uniform structure. Raises InputError if one cannot be exported."""
    outputs: list[FlatOutput] = []
    for model in models:
        offset = outputs[-1].offset + outputs[-1].size if outputs else 0
        if aligned := aligned_surface(model):
            components = {
                name: FlatComponent(own.scaling, _flatten_groups(model, own.groups))
                for name, own in aligned.named_components.items()
            }
            outputs.append(FlatOutput(model, offset, (), aligned, components))
        else:
            outputs.append(FlatOutput(model, offset, _flatten_groups(model, model.groups)))
    return outputs


def response_names(models: Sequence[Model]) -> list[str]:
    """A column name for every response of every output, in order."""
    return [
        name
        for model in models
        for name in model.labels or (entry_name(model.name, i) for i in np.ndindex(model.shape))
    ]


def rounding_bound(model: Model) -> float:
    """A bound on how far an export may lie from the model, as a share of each response's range."""
    sums = [
        np.abs(member.kriging.weights).sum(axis=0).max() for member in _single_kernel_members(model)
    ]
    return max(AGREEMENT, _ROUNDINGS * float(np.finfo(float).eps) * max(sums, default=0))


def _single_kernel_members(model: Model) -> Iterator[EnsembleMember]:
    """The members that may have huge weights. The default fit penalizes those, so it is skipped."""
    for group in model.groups:
        if isinstance(group.surface, Kriging):
            yield from _flatten_group(model, group).members


def _flatten_groups(model: Model, groups: Sequence[Group]) -> tuple[ResponseGroup, ...]:
    return tuple(_flatten_group(model, group) for group in groups)


def _flatten_group(model: Model, group: Group) -> ResponseGroup:
    surface = group.surface
    if isinstance(surface, LowRank):
        scores = EnsembleMember(surface.scores, 1.0, 1.0)
        return ResponseGroup(group.responses, (scores,), low_rank=surface)
    if isinstance(surface, Blend):
        members = map(
            EnsembleMember, surface.members, surface.shares.tolist(), surface.credits.tolist()
        )
        return ResponseGroup(group.responses, tuple(members), surface.scaling)
    if type(surface) is Kriging:
        return ResponseGroup(group.responses, (EnsembleMember(surface, 1.0, 1.0),))
    raise InputError(
        f"{model.name} cannot be exported: it was fitted by {surface.describe()}. Use the default "
        "fit or a named correlation family, without gradients."
    )
