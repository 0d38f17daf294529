"""The quantities that an analysis can ask about: an output `T`, an entry `T[3]`, or `max(T)`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from emulator.arrays import Floats, blocks
from emulator.errors import InputError, choose
from emulator.model.model import Model
from emulator.model.model_set import ModelSet, models_of

# Each reduction increases with every entry, so reducing the ends of the entries' intervals gives
# the ends of its own interval.
_REDUCTIONS: dict[str, Callable[..., Floats]] = {
    "max": np.max,
    "min": np.min,
    "mean": np.mean,
    "sum": np.sum,
}


class Estimate(NamedTuple):
    """A quantity's predicted mean, standard deviation and 95% interval, a row for each point."""

    mean: Floats
    sd: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Quantity:
    """An output, some of its entries, or a reduction of them, which the emulator can predict.

    Attributes
    ----------
    name : str
        The quantity as the user wrote it.
    model : Model
        The emulator of the output.
    entries : ndarray of int
        The entries' indices among the flattened responses, in their shape before any reduction.
    reduction : str
        "max", "min", "mean" or "sum", or "" for none.
    fill : float
        The value of an entry that was left out of the fit.
    """

    name: str
    model: Model
    entries: Any
    reduction: str = ""
    fill: float = np.nan

    @classmethod
    def named(cls, source: Model | ModelSet, name: str | None) -> "Quantity":
        """Parse a name such as "T", "T[3]", "times[:][2]" or "max(T)". None is the only output."""
        models = {model.name: model for model in models_of(source)}
        if name is None and len(models) > 1:
            raise InputError(f"output must name one of {', '.join(models)}.")
        name = next(iter(models)) if name is None else name.strip()
        for model in models.values():
            if name in model.labels:
                return cls(name, model, np.array(model.labels.index(name)))
        call = None if name in models else re.fullmatch(r"(\w+)\((.+)\)", name)
        if call:
            choose("a reduction", call[1], _REDUCTIONS)
            inner = cls.named(source, call[2]).known()
            return cls(name, inner.model, inner.entries, call[1])
        entry = None if name in models else re.fullmatch(r"(.+?)((?:\[(?:-?\d+|:)\]){1,64}+)", name)
        model = choose("output", entry[1] if entry else name, models)
        indices = re.findall(r"-?\d+|:", entry[2]) if entry else []
        try:
            positions = np.arange(model.scaling.span.size).reshape(model.shape)
            return cls(
                name, model, positions[tuple(slice(None) if i == ":" else int(i) for i in indices)]
            )
        except IndexError:
            raise InputError(
                f"{name} is outside the shape {model.shape} of {model.name}."
            ) from None

    def known(self) -> "Quantity":
        """The same without entries that were left out of the fit. It is flat if any were."""
        unknown = self.model.scaling.unknown[self.entries]
        if unknown.all():
            raise InputError(f"{self.name} is not emulated, since the runs lack it. Name another.")
        return replace(self, entries=self.entries[~unknown]) if unknown.any() else self

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the quantity's value at one point."""
        return () if self.reduction else np.shape(self.entries)

    def of(self, values: Floats) -> Floats:
        """Compute the quantity from values of the whole output, which have a row for each point."""
        chosen = values.reshape(len(values), -1)[:, self.entries]
        chosen[:, self.model.scaling.unknown[self.entries]] = self.fill
        if self.reduction:
            return _REDUCTIONS[self.reduction](chosen.reshape(len(values), -1), axis=1)
        return chosen

    def at_runs(self) -> Floats:
        """Return the quantity's simulated value at each run."""
        return self.of(self.model.observed)

    def mean(self, points: Floats, *, ordered: bool = True) -> Floats:
        """Predict the quantity at each point.

        With `ordered=False` the responses' order is not repaired. That repair is slow, so averages
        over many points skip it.
        """
        sites = self.model.coordinates.sites(points)
        parts = (self.model.mean_at(sites[rows], ordered=ordered) for rows in self._blocks(points))
        return np.concatenate([self.of(part) for part in parts])

    def predict(self, points: Floats) -> Estimate:
        """Predict the quantity at each point, with its uncertainty.

        The errors of a reduction's entries are taken to be fully correlated, which is cautious.
        """
        sites, parts = self.model.coordinates.sites(points), []
        for rows in self._blocks(points):
            prediction = self.model.predict_at(sites[rows])
            sd: Floats
            if self.reduction:
                sd = (
                    self.of(prediction.mean + prediction.sd)
                    - self.of(prediction.mean - prediction.sd)
                ) / 2
            else:
                sd = self.of(prediction.sd)
            parts.append((self.of(prediction.mean), sd, *map(self.of, prediction.interval(0.95))))
        return Estimate(*map(np.concatenate, zip(*parts, strict=True)))

    def _blocks(self, points: Floats) -> list[slice]:
        return list(blocks(len(points), self.model.scaling.span.size))


class InputQuantity(Quantity):
    """An input or a derived value. It is known exactly, so its standard deviation is zero."""

    def at_runs(self) -> Floats:
        return self.mean(self.model.points)

    def mean(self, points: Floats, *, ordered: bool = True) -> Floats:
        return self.model.space.columns(points)[self.name]

    def predict(self, points: Floats) -> Estimate:
        values = self.mean(points)
        return Estimate(values, np.zeros_like(values), values, values)


def output_or_input(source: Model | ModelSet, name: str) -> Quantity:
    """Parse a name as `Quantity.named` does, but allow a numeric input or a derived value too."""
    first = models_of(source)[0]
    numbers = [variable.name for variable in first.space.inputs if not variable.categories]
    if name.strip() in (*numbers, *first.space.formulas):
        return InputQuantity(name.strip(), first, np.array(0))
    return Quantity.named(source, name).known()
