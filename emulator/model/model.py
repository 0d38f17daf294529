"""Fitted models: of one output, and of several by name."""

import html
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from emulator.arrays import Floats, blocks
from emulator.errors import InputError, suggestion
from emulator.model import serialization
from emulator.model.posterior import FittedOutput
from emulator.model.prediction import Prediction
from emulator.model.summary import summarise
from emulator.storable import stored_as

MAX_JOINT_POINTS = 5000


@stored_as("Model")
@dataclass(frozen=True, eq=False, repr=False)
class Model(FittedOutput):
    """An emulator of one output, made by `fit` or `load`. Call it for the predicted mean."""

    def __call__(self, X: Any) -> Floats:
        return self.mean_at(self.coordinates.locate(X))

    def predict(self, X: Any) -> Prediction:
        """The mean with its uncertainty."""
        return self.predict_at(self.coordinates.locate(X))

    def loo(self) -> Prediction:
        """Each run predicted from the others.

        The default fit searches its parameters again without the run, unless runs are plentiful.
        A named family holds them, as the papers do, which flatters it.
        """
        fitted, rows = np.unique(self.first, return_inverse=True)
        mean, sd = np.zeros((2, len(self.first), self.scaling.span.size))
        for group in self.groups:
            values = self.scaling.to_unit(self._flat, group.responses)[fitted]
            for whole, part in zip((mean, sd), group.surface.leave_one_out(values), strict=True):
                whole[:, group.responses] = part[rows]
        return self._prediction(mean, sd)

    @cached_property
    def cv_error(self) -> float:
        """The RMSE of `loo` over the standard deviation, both pooled over the responses."""
        if not self.groups:
            return 0.0
        unit = np.nanmax(self.observed) - np.nanmin(self.observed)
        predicted, missed, spread = self.loo().mean.reshape(self._flat.shape), 0.0, 0.0
        for columns in blocks(self._flat.shape[1], len(self._flat)):
            values = self._flat[:, columns]
            missed += np.nansum(((values - predicted[:, columns]) / unit) ** 2)
            spread += np.nansum(((values - np.nanmean(values, axis=0)) / unit) ** 2)
        return float(np.sqrt(missed / spread))

    def gradient(self, X: Any) -> Floats:
        """(points, *output shape, inputs): the derivatives of the mean before repair."""
        sites = self.coordinates.locate(X)
        moves = self.coordinates.jacobian(X)
        slopes = np.zeros((len(sites), self.scaling.span.size, len(self.space.inputs)))
        for rows in blocks(len(sites), self._width * sites.shape[1]):
            for group in self.groups:
                by_site = group.surface.gradient(sites[rows])
                slopes[rows, group.responses] = by_site.transpose(1, 2, 0) @ moves[rows]
            slopes[rows] *= self.scaling.span[:, None]
            if self.scaling.log:
                slopes[rows] *= self.scaling.from_unit(self._unit_mean(sites[rows]))[:, :, None]
        return slopes.reshape(len(sites), *self.shape, -1)

    def covariance(self, X: Any) -> Floats:
        """(points, points, *output shape): for each response, the covariance of its errors."""
        sites = self._joint_sites(X)
        sd = self._prediction(*self.unit_posterior(sites)).sd.reshape(len(sites), -1)
        covariance = np.zeros((len(sites), *sd.shape))
        for columns, correlation in self._correlations(sites):
            covariance[:, :, columns] = correlation[:, :, None]
        covariance *= sd[:, None] * sd
        return covariance.reshape(len(sites), len(sites), *self.shape)

    def sample(self, X: Any, count: int = 1, seed: int = 0) -> Floats:
        """(count, points, *output shape): normal draws, joint over the points and then repaired.

        Responses are drawn independently of one another.
        """
        sites, rng = self._joint_sites(X), np.random.default_rng(seed)
        mean, sd = self.unit_posterior(sites)
        draws = np.zeros((count, *mean.shape))
        for columns, correlation in self._correlations(sites):
            energies, directions = np.linalg.eigh(correlation)
            noise = rng.standard_normal((count, len(sites), len(columns)))
            draws[:, :, columns] = directions * np.sqrt(np.maximum(energies, 0)) @ noise
        values = self.scaling.from_unit(mean + sd * draws).reshape(-1, *self.shape)
        return self.repair(values).reshape(count, len(sites), *self.shape)

    @property
    def parameters(self) -> dict[str, Any]:
        """Of a named method: the family's parameters as the papers name them, the `nugget`, and
        each response's `trend` and `sigma`. The default fit has none to show; see `summary`."""
        if len(self.groups) != 1:
            return {}
        (group,) = self.groups
        origin, span = self.scaling.origin, self.scaling.span
        named = group.surface.parameters(origin[group.responses], span[group.responses])
        for name in {"trend", "trend_sd", "sigma"} & named.keys():
            whole = np.zeros((*named[name].shape[:-1], len(span)))
            if name == "trend":
                whole[0] = origin
            whole[..., group.responses] = named[name]
            named[name] = whole.reshape(whole.shape[:-1] + self.shape)
        return named

    def summary(self) -> str:
        """What was chosen, which inputs matter, and how far to trust it."""
        return summarise(self, self.loo(), self.cv_error)

    def save(self, path: str | os.PathLike[str]) -> None:
        serialization.save(self, path)

    def __reduce__(self) -> tuple[Any, ...]:
        return serialization.as_pickle(self)

    def __repr__(self) -> str:
        inputs = ", ".join(self.space.names)
        return f"<Model of {self.name}{list(self.shape)} in {inputs}, {len(self.observed)} runs>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.summary())}</pre>"

    def _joint_sites(self, X: Any) -> Floats:
        sites = self.coordinates.locate(X)
        if len(sites) > MAX_JOINT_POINTS:
            raise InputError(
                f"A joint distribution may span {MAX_JOINT_POINTS:,} points, got {len(sites):,}. "
                "For each point's own uncertainty, use predict."
            )
        return sites


@stored_as("ModelSet")
class ModelSet(Mapping[str, Model]):
    """Models of several outputs in the same inputs. Each answer is a dict by output name."""

    def __init__(self, models: list[Model]) -> None:
        self._models = {model.name: model for model in models}

    def __getitem__(self, name: str) -> Model:
        if name not in self._models:
            raise KeyError(f"There is no output {name}. {suggestion(str(name), self._models)}")
        return self._models[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._models)

    def __len__(self) -> int:
        return len(self._models)

    def __call__(self, X: Any) -> dict[str, Floats]:
        return {name: model(X) for name, model in self.items()}

    def predict(self, X: Any) -> dict[str, Prediction]:
        return {name: model.predict(X) for name, model in self.items()}

    def loo(self) -> dict[str, Prediction]:
        return {name: model.loo() for name, model in self.items()}

    def summary(self) -> str:
        return "\n\n".join(model.summary() for model in self.values())

    def save(self, path: str | os.PathLike[str]) -> None:
        serialization.save(self, path)

    def __reduce__(self) -> tuple[Any, ...]:
        return serialization.as_pickle(self)

    def __repr__(self) -> str:
        return f"<ModelSet of {', '.join(self)}>"

    def _repr_html_(self) -> str:
        return "".join(model._repr_html_() for model in self.values())


def models_of(model: Model | ModelSet) -> list[Model]:
    return list(model.values()) if isinstance(model, ModelSet) else [model]
