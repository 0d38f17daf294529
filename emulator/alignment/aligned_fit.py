"""Fitting a field by one recipe: the default fit for each part, then error bars for the whole."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emulator.alignment.assembly import Parts
from emulator.alignment.axes import Axis
from emulator.alignment.calibration import calibrated
from emulator.alignment.component import Component
from emulator.alignment.decomposition import Part, knot_part, sized
from emulator.alignment.field import Field
from emulator.alignment.registration import Registration
from emulator.alignment.screening import Recipe
from emulator.alignment.surface import Aligned
from emulator.arrays import Floats, Indices
from emulator.ensemble import cross_validation
from emulator.ensemble.default_fit import Effort, fit_default, fit_quickly, is_large
from emulator.model.surface import Group
from emulator.training.data import TrainingData
from emulator.training.progress import Progress
from emulator.training.settings import Settings

_EFFORTS = Parts(
    knots=Effort(groups=2),
    level=Effort(blends=False),
    size=Effort(),
    shape=Effort(groups=2, searches_folds=False),
)
_LARGE_EFFORTS = Parts(*[Effort(groups=2, blends=False, searches_folds=False)] * 4)


def fit_aligned(
    data: TrainingData,
    runs: Floats,
    varying: Indices,
    axes: Sequence[Axis],
    zero: float,
    recipe: Recipe,
    settings: Settings,
    progress: Progress,
) -> Aligned | None:
    """Fit (runs, *output shape) values on [0, 1], or return None if some run has no size."""
    field = Field.of(runs, axes, recipe.moving)
    field = field.finished() if recipe.ends_are_final and field.ends_early else field
    registration = Registration.of(field, recipe.transform.knots(field), data.sites)
    assembly, knots = knot_part(field, registration)
    knots = replace(knots, log=recipe.log_knots)
    efforts = _LARGE_EFFORTS if is_large(data) else _EFFORTS
    slope = registration.steepest_slope()
    placing = _fit_part(data, knots, slope, efforts.knots, settings, progress)
    # The runs are aligned by the knots that the model predicts for them. The shape is then free of
    # the noise in locating a feature, and the model still reproduces each run.
    used = placing.mean(data.sites)
    registration = Registration.of(field, assembly.places_of(used), data.sites)
    assembly = replace(assembly, fractions=registration.fractions)
    if (parts := sized(registration, knots, recipe.sizing, zero, data.sites)) is None:
        return None
    values = runs.reshape(len(runs), -1)
    components = (
        placing,
        _fit_part(data, parts.level, 1.0, efforts.level, settings, progress),
        _fit_part(data, parts.size, 1.0, efforts.size, settings, progress),
        _fit_part(data, parts.shape, parts.size.values.max(), efforts.shape, settings, progress),
    )
    left_out = [own.leave_one_out(part.values) for own, part in zip(components, parts, strict=True)]
    mean, sd = (Parts(*half) for half in zip(*left_out, strict=True))
    exact = Parts(*(part.values for part in parts))
    shape = np.where(np.isnan(exact.shape), mean.shape, exact.shape)
    # Without movement nothing is resampled, so nothing is lost.
    lost = Part(
        values - assembly(exact._replace(knots=used, shape=shape))
        if recipe.moving
        else np.zeros_like(values)
    )
    residual = _fit_residual(data, lost, values - assembly(mean), settings)
    surface = Aligned(
        *(assembly, components, residual, varying, 1.0, 1.0, 0.0, np.ones(len(components))),
        *((values, values), _describe(recipe, field, components)),
    )
    surface = replace(surface, varying=_free_to_vary(surface, values, assembly(mean)))
    left_residual = residual.leave_one_out(lost.values)
    freedom = cross_validation.freedom(*data.sites.shape)
    return calibrated(surface, mean, sd, left_residual, values, freedom)


def _free_to_vary(surface: Aligned, values: Floats, left_out: Floats) -> Indices:
    """The responses that vary, and the constant ones that a front has merely not reached yet.

    The others stay exact: the edges, where boundary conditions hold, the channels that never vary,
    and places such as holes, which the moving field would spoil.
    """
    layout = surface.assembly.layout
    varies = np.isin(layout.responses, surface.varying)
    errors = np.nan_to_num(np.abs(left_out - values))
    unharmed = np.quantile(errors, 0.75, axis=0) <= np.sqrt(np.mean(errors**2))
    inner = (np.abs(layout.node_places - 0.5) < 0.5).all(axis=0)
    free = varies.any(axis=1, keepdims=True) & inner & unharmed[layout.responses]
    return np.sort(layout.responses[varies | free])


def _fit_part(
    data: TrainingData,
    part: Part,
    leverage: float,
    effort: Effort,
    settings: Settings,
    progress: Progress,
) -> Component:
    """`leverage` is the most that the field changes for a unit change in the part."""
    scaling = part.scaling()
    if not len(varying := np.flatnonzero(scaling.span)):
        return Component(scaling, ())
    reach = scaling.span * (np.nanmax(part.values, axis=0) if part.log else 1)
    own = replace(
        data,
        values=scaling.to_unit(part.values, varying),
        spans=part.weights(scaling)[varying],
        amplification=max(1.0, leverage * float(reach.max())),
    )
    groups = fit_default(own, settings, progress, effort)[0]
    return Component(scaling, tuple(Group(varying[g.responses], g.surface) for g in groups))


def _fit_residual(data: TrainingData, lost: Part, errors: Floats, settings: Settings) -> Component:
    scaling = lost.scaling()
    if not len(varying := np.flatnonzero(scaling.span)):
        return Component(scaling, ())
    own = replace(
        data, values=scaling.to_unit(lost.values, varying), spans=lost.weights(scaling)[varying]
    )
    # It need only be exact beside the whole field's error.
    tolerated = np.sqrt(np.nanmean(errors**2)) / scaling.span[None, varying]
    return Component(scaling, (Group(varying, fit_quickly(own, settings, tolerated)),))


def _describe(recipe: Recipe, field: Field, components: tuple[Component, ...]) -> str:
    steps = [recipe.transform.describe(field)] if recipe.moving else []
    steps += [f"divided by their size {recipe.sizing}"] * (recipe.sizing != "none")
    lines = [f"the runs were {', and '.join(steps)}"]
    names = Parts("where features lie", "the background", "the size", "the shape")
    for name, own in zip(names, components, strict=True):
        if own.groups:
            lines.append(f"{name}: {sum(len(g.responses) for g in own.groups):,} kriged")
    return "\n".join(lines)
