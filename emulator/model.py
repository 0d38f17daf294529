"""Fitted models: of one output, and of several by name."""

import html
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from emulator.arrays import Floats, Indices, blocks
from emulator.errors import InputError, suggestion
from emulator.prediction import Prediction
from emulator.repair import Repair
from emulator.runs import Scaling
from emulator.space.predictors import Coordinates
from emulator.space.space import Space
from emulator.surface import Group

MAX_JOINT_POINTS = 5000


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """An emulator of one output, made by `fit` or `load`. Call it for the predicted mean."""

    name: str
    coordinates: Coordinates
    points: Floats
    observed: Floats
    first: Indices
    """For each run, the first one identical to it. Only those were fitted."""
    scaling: Scaling
    groups: tuple[Group, ...]
    """Every response that varies is in one."""
    freedom: float
    """Of the intervals' Student t; infinite for normal ones."""
    repair: Repair
    labels: tuple[str, ...] = ()
    """The flattened responses' column names, where a table did not call them `name[i][j]`."""

    @property
    def space(self) -> Space:
        return self.coordinates.space

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one run's output."""
        return self.observed.shape[1:]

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
        from emulator.summary import summarise

        return summarise(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        from emulator.model_file import save

        save(self, path)

    def __repr__(self) -> str:
        inputs = ", ".join(self.space.names)
        return f"<Model of {self.name}{list(self.shape)} in {inputs}, {len(self.observed)} runs>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.summary())}</pre>"

    def predict_at(self, sites: Floats) -> Prediction:
        return self._prediction(*self.unit_posterior(sites))

    def mean_at(self, sites: Floats, *, ordered: bool = True) -> Floats:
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
        """The arguments are overwritten."""
        for rows in blocks(*mean.shape):
            mean[rows] = self.scaling.from_unit(mean[rows])
        sd *= self.scaling.span
        centre, spread = mean.reshape(-1, *self.shape), sd.reshape(-1, *self.shape)
        return Prediction(centre, spread, self.repair, self.freedom, self.scaling.log)

    def _correlations(self, sites: Floats) -> Iterator[tuple[Indices, Floats]]:
        for group in self.groups:
            for columns, correlation in group.surface.correlations(sites):
                yield group.responses[columns], correlation

    def _joint_sites(self, X: Any) -> Floats:
        sites = self.coordinates.locate(X)
        if len(sites) > MAX_JOINT_POINTS:
            raise InputError(
                f"A joint distribution may span {MAX_JOINT_POINTS:,} points, got {len(sites):,}. "
                "For each point's own uncertainty, use predict."
            )
        return sites

    @property
    def _flat(self) -> Floats:
        return self.observed.reshape(len(self.observed), -1)

    @property
    def _width(self) -> int:
        """The numbers in one point's largest temporary; held so that a block is many points."""
        return min(max(self._flat.shape), 2**15)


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
        from emulator.model_file import save

        save(self, path)

    def __repr__(self) -> str:
        return f"<ModelSet of {', '.join(self)}>"

    def _repr_html_(self) -> str:
        return "".join(model._repr_html_() for model in self.values())


def models_of(model: Model | ModelSet) -> list[Model]:
    return list(model.values()) if isinstance(model, ModelSet) else [model]
