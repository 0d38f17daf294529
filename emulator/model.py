"""Fitted models: of one output, and of several by name."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator.arrays import Floats, blocks
from emulator.errors import suggestion
from emulator.kriging.predictor import Kriging
from emulator.prediction import Prediction
from emulator.repair import Repair
from emulator.space.points import encode
from emulator.space.predictors import Predictor, sites_of
from emulator.space.space import Space


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """An emulator of one output, made by `fit` or `load`. Call it for the predicted mean."""

    name: str
    space: Space
    predictors: tuple[Predictor, ...]
    points: Floats
    observed: Floats
    kriging: Kriging
    repair: Repair

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one run's output."""
        return self.observed.shape[1:]

    def __call__(self, X: Any) -> Floats:
        sites = self._sites(X)
        mean = np.empty((len(sites), *self.shape))
        for rows in self._blocks(sites):
            mean[rows] = self.repair(self._shaped(self.kriging.mean(sites[rows])))
        return mean

    def predict(self, X: Any) -> Prediction:
        """The mean with its uncertainty."""
        return self.predict_sites(self._sites(X))

    def predict_sites(self, sites: Floats) -> Prediction:
        centre, sd = np.empty((2, len(sites), *self.shape))
        for rows in self._blocks(sites):
            centre[rows] = self._shaped(self.kriging.mean(sites[rows]))
            sd[rows] = self._shaped(self.kriging.sd(sites[rows]))
        return Prediction(centre, sd, self.repair)

    def loo(self) -> Prediction:
        """Each run predicted from the others, with the fitted parameters held."""
        errors, sd = self.kriging.leave_one_out()
        return Prediction(self.observed - self._shaped(errors), self._shaped(sd), self.repair)

    @property
    def cv_error(self) -> float:
        """Cross-validated RMSE over the standard deviation, both pooled over the responses."""
        spread = np.sum((self.observed - self.observed.mean(axis=0)) ** 2)
        missed = np.sum((self.observed - self.loo().mean) ** 2)
        return float(np.sqrt(missed / spread)) if np.ptp(self.observed, axis=0).any() else 0.0

    def save(self, path: str | os.PathLike[str]) -> None:
        from emulator.model_file import save

        save(self, path)

    def __repr__(self) -> str:
        inputs = ", ".join(self.space.names)
        return f"<Model of {self.name}{list(self.shape)} in {inputs}, {len(self.observed)} runs>"

    def _sites(self, X: Any) -> Floats:
        points = encode(self.space, X)
        self.space.require_defined(points)
        return sites_of(self.space, self.predictors, points)

    def _blocks(self, sites: Floats) -> Iterator[slice]:
        return blocks(len(sites), max(self.kriging.weights.shape))

    def _shaped(self, flat: Floats) -> Floats:
        return flat.reshape(len(flat), *self.shape)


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

    def save(self, path: str | os.PathLike[str]) -> None:
        from emulator.model_file import save

        save(self, path)

    def __repr__(self) -> str:
        return f"<ModelSet of {', '.join(self)}>"
