"""Measurements: a row for each experiment, with its conditions, its values and their errors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from emulator.analysis.labelled_measurements import bare_columns
from emulator.arrays import Floats, Indices, Mask
from emulator.errors import InputError
from emulator.model.model import Model
from emulator.model.model_set import ModelSet, models_of
from emulator.model.quantities import Quantity
from emulator.space.points import encode
from emulator.space.space import Space
from emulator.training.data import entry_name

MOST_VALUES = 5000
_SD = "_sd"
_SHRINKAGE = 0.1


@dataclass(frozen=True)
class Measurements:
    """The measurements for a calibration, checked and matched to the emulator's responses.

    Attributes
    ----------
    models : list of Model
        The emulators of the outputs that were measured.
    condition_inputs : list of int
        The indices of the inputs that each experiment sets, and that are not calibrated.
    conditions : ndarray of shape (experiments, len(condition_inputs))
        The values of those inputs.
    names : list of str
        The measured responses, such as "T[3]".
    responses : ndarray of int
        The index of each of `names` among the responses of all `models`, laid end to end.
    values, sd : ndarray of shape (experiments, len(names))
        The measurements, NaN where there is none, and their standard deviations.
    """

    models: list[Model]
    condition_inputs: list[int]
    conditions: Floats
    names: list[str]
    responses: Indices
    values: Floats
    sd: Floats

    @classmethod
    def of(cls, source: Model | ModelSet, given: Mapping[str, ArrayLike]) -> "Measurements":
        """Read the columns that were given to `calibrate`."""
        space, given = models_of(source)[0].space, bare_columns(source, given)
        measured = [n for n in given if n not in space.names and not n.endswith(_SD)]
        if not measured:
            raise InputError("The measurements name no output. Add columns like peak and peak_sd.")
        quantities = [Quantity.named(source, name) for name in measured]
        models = list({id(q.model): q.model for q in quantities}.values())
        offsets = np.cumsum([0, *(model.scaling.span.size for model in models)])
        columns = [_column(quantity, given) for quantity in quantities]
        condition_inputs = [j for j, name in enumerate(space.names) if name in given]
        lengths = {len(values) for values, _ in columns}
        lengths |= {np.size(given[space.names[j]]) for j in condition_inputs} - {1}
        if len(lengths) > 1:
            raise InputError(f"The measurements' columns differ in length: {sorted(lengths)}.")
        count = lengths.pop()
        conditions = {
            space.names[j]: np.resize(given[space.names[j]], count) for j in condition_inputs
        }
        condition_space = Space([space.inputs[j] for j in condition_inputs])
        found = cls(
            models,
            condition_inputs,
            encode(condition_space, conditions) if condition_inputs else np.empty((count, 0)),
            [entry_name(q.name, i) for q in quantities for i in np.ndindex(q.shape)],
            np.hstack([offsets[models.index(q.model)] + np.ravel(q.entries) for q in quantities]),
            *(np.hstack(part) for part in zip(*columns, strict=True)),
        )
        if not 0 < (size := found.is_measured.sum()) <= MOST_VALUES:
            raise InputError(f"There must be 1 to {MOST_VALUES:,} measured values, got {size:,}.")
        unknown = np.hstack([model.scaling.unknown for model in models])[found.responses]
        for column in np.flatnonzero(unknown & found.is_measured.any(axis=0))[:1]:
            raise InputError(
                f"{found.names[column]} is measured, but no emulator has it, since the runs lack "
                "it. Leave its cells empty."
            )
        return replace(
            found,
            names=list(compress(found.names, ~unknown)),
            responses=found.responses[~unknown],
            values=found.values[:, ~unknown],
            sd=found.sd[:, ~unknown],
        )

    @property
    def is_measured(self) -> Mask:
        return ~np.isnan(self.values)

    def at(self, points: Floats) -> Floats:
        """Put each point under each experiment's conditions, as (points, experiments, inputs)."""
        placed = np.repeat(points[:, None], len(self.conditions), axis=1)
        placed[:, :, self.condition_inputs] = self.conditions
        return placed

    def residuals(self, points: Floats) -> Floats:
        """Return the emulator's mean minus the measurement, as (points, measured values)."""
        sites = self._sites(points)
        means = self._select_measured([model.mean_at(sites) for model in self.models], len(points))
        return means - self.values[self.is_measured]

    def emulator_sd(self, points: Floats) -> Floats:
        """Return the emulator's standard deviation, as (points, measured values)."""
        sites = self._sites(points)
        return self._select_measured(
            [model.predict_at(sites).sd for model in self.models], len(points)
        )

    def covariance(self, points: Floats) -> Floats:
        """Return the covariance of the residuals, averaged over the points.

        It is the sum of the measurements' and the emulator's. The emulator's errors are correlated
        between experiments as its posterior says, and between responses as its leave-one-out errors
        were.
        """
        experiments, names = np.nonzero(self.is_measured)
        surfaces = [group.surface for model in self.models for group in model.groups]
        total = np.zeros((len(names), len(names)))
        for point, sd in zip(points, self.emulator_sd(points), strict=True):
            for surface in surfaces:
                correlation = surface.correlation(self._sites(point[None]))
                total += np.outer(sd, sd) * correlation[np.ix_(experiments, experiments)]
        total *= self._response_correlation()[np.ix_(names, names)]
        return total / (len(points) * max(len(surfaces), 1)) + np.diag(
            self.sd[self.is_measured] ** 2
        )

    def _response_correlation(self) -> Floats:
        """Estimate the responses' correlations from leave-one-out errors, shrunk towards zero."""
        loo_errors = [(m.loo().mean - m.observed).reshape(len(m.points), -1) for m in self.models]
        errors = np.nan_to_num(np.hstack(loo_errors)[:, self.responses])
        errors /= np.maximum(np.linalg.norm(errors, axis=0), 1e-300)
        correlation = (1 - _SHRINKAGE) * errors.T @ errors
        np.fill_diagonal(correlation, 1)
        return correlation

    def _sites(self, points: Floats) -> Floats:
        return self.models[0].coordinates.sites(self.at(points).reshape(-1, points.shape[1]))

    def _select_measured(self, outputs: list[Floats], count: int) -> Floats:
        """Pick the measured values out of every model's predictions for `count` points."""
        flat = np.hstack([values.reshape(len(values), -1) for values in outputs])
        return flat[:, self.responses].reshape(count, *self.values.shape)[:, self.is_measured]


def _column(quantity: Quantity, given: Mapping[str, ArrayLike]) -> tuple[Floats, Floats]:
    """Return one quantity's measurements and standard deviations, each (experiments, entries)."""
    name, shape = quantity.name, quantity.shape
    if quantity.reduction:
        raise InputError(f"{name} cannot be measured. Add an output that reduces it to the study.")
    key = next((k for k in (name + _SD, quantity.model.name + _SD) if k in given), None)
    if key is None:
        raise InputError(f"{name} needs its error. Add {name}{_SD}, a standard deviation.")
    try:
        values = np.asarray(given[name], dtype=float).reshape(-1, *shape)
        sd = np.broadcast_to(np.asarray(given[key], dtype=float), values.shape)
    except ValueError:
        raise InputError(
            f"{name} and {key} must be numbers, of shape {shape} for each experiment."
        ) from None
    if (bad := ~np.isnan(values) & ~(np.isfinite(values) & np.isfinite(sd) & (sd > 0))).any():
        raise InputError(
            f"Experiment {np.argwhere(bad)[0, 0] + 1}: {name} must be finite and {key} above 0. "
            "Leave the value empty if it was not measured."
        )
    return values.reshape(len(values), -1), sd.reshape(len(values), -1)
