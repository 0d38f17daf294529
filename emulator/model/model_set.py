"""The fitted emulators of several outputs, by name."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from emulator.arrays import Floats, Points
from emulator.errors import suggestion
from emulator.model import serialization
from emulator.model.model import Model
from emulator.model.prediction import Prediction
from emulator.space.zones import Validity
from emulator.storable import stored_as


@stored_as("ModelSet")
class ModelSet(Mapping[str, Model]):
    """Emulators of several outputs in the same inputs: a read-only dict of `Model` by name.

    `fit` returns one when `Y` is a dict, and a campaign saves one. Its methods return dicts by
    output name.

    Examples
    --------
    >>> import numpy as np, emulator
    >>> x = np.linspace(0, 1, 6)
    >>> models = emulator.fit(x, {"double": 2 * x, "square": x**2})
    >>> list(models)
    ['double', 'square']
    >>> models["square"]([0.5]).round(2)
    array([0.25])
    """

    def __init__(self, models: list[Model]) -> None:
        self._models = {model.name: model for model in models}

    def __getitem__(self, name: str) -> Model:
        """Return the model of one output.

        Parameters
        ----------
        name : str
            The output's name.

        Returns
        -------
        Model
            Its emulator.

        Raises
        ------
        KeyError
            If there is no such output.
        """
        if name not in self._models:
            raise KeyError(f"There is no output {name}. {suggestion(str(name), self._models)}")
        return self._models[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._models)

    def __len__(self) -> int:
        return len(self._models)

    def __call__(self, X: Points) -> dict[str, Floats]:
        """Predict every output's mean.

        Parameters
        ----------
        X : array_like of shape (points, inputs), dict of columns, or data frame
            Where to predict, in the user's units.

        Returns
        -------
        dict of str to ndarray
            Each of shape (points, *output shape), in its output's units.
        """
        return {name: model(X) for name, model in self.items()}

    def predict(self, X: Points) -> dict[str, Prediction]:
        """Predict every output with its uncertainty.

        Parameters
        ----------
        X : array_like of shape (points, inputs), dict of columns, or data frame
            Where to predict, in the user's units.

        Returns
        -------
        dict of str to Prediction
            As `Model.predict` gives them.
        """
        return {name: model.predict(X) for name, model in self.items()}

    def chance_of_success(self, X: Points) -> dict[str, Floats]:
        """Estimate the chance that a run of the simulator gives each output.

        Parameters
        ----------
        X : array_like of shape (points, inputs), dict of columns, or data frame
            Where the runs would be made, in the user's units.

        Returns
        -------
        dict of str to ndarray
            As `Model.chance_of_success` gives them. They differ only if some runs gave one output
            and not another.
        """
        return {name: model.chance_of_success(X) for name, model in self.items()}

    def loo(self) -> dict[str, Prediction]:
        """Predict each run of every output from the other runs.

        Returns
        -------
        dict of str to Prediction
            As `Model.loo` gives them.
        """
        return {name: model.loo() for name, model in self.items()}

    def summary(self) -> str:
        """Describe every output's fit.

        Returns
        -------
        str
            Each `Model.summary`, with blank lines between them.
        """
        return "\n\n".join(model.summary() for model in self.values())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all the models to one model file, which `load` reads.

        Parameters
        ----------
        path : str or path-like
            The file's exact name; ``.npz`` is usual. A file already there is replaced in one step.
        """
        serialization.save(self, path)

    def __reduce__(self) -> tuple[Any, ...]:
        return serialization.as_pickle(self)

    def __repr__(self) -> str:
        return f"<ModelSet of {', '.join(self)}>"

    def _repr_html_(self) -> str:
        return "".join(model._repr_html_() for model in self.values())


def validity_of(models: Iterable[Model]) -> Validity:
    """The zones of any of these outputs."""
    return Validity.joint(model.validity for model in models)


def models_of(model: Model | ModelSet) -> list[Model]:
    """The one model, or each of a set's, as a list."""
    return list(model.values()) if isinstance(model, ModelSet) else [model]
