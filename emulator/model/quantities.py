"""What a question is about: an output, an entry such as `T[3]`, or a reduction such as `max(T)`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from emulator.arrays import Floats, blocks
from emulator.errors import InputError, choose
from emulator.model.model import Model, ModelSet, models_of

# Each rises with every entry, so it carries the ends of the entries' intervals to its own.
_REDUCTIONS: dict[str, Callable[..., Floats]] = {
    "max": np.max,
    "min": np.min,
    "mean": np.mean,
    "sum": np.sum,
}


class Estimate(NamedTuple):
    mean: Floats
    sd: Floats
    low: Floats
    high: Floats
    """Of the 95% interval."""


@dataclass(frozen=True)
class Quantity:
    name: str
    model: Model
    entries: Any
    """Their places among the flattened responses, in the shape that they have before reduction."""
    reduction: str = ""

    @classmethod
    def named(cls, source: Model | ModelSet, name: str | None) -> "Quantity":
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
            inner = cls.named(source, call[2])
            return cls(name, inner.model, inner.entries, call[1])
        entry = None if name in models else re.fullmatch(r"(.+?)((?:\[(?:-?\d+|:)\])+)", name)
        model = choose("output", entry[1] if entry else name, models)
        indices = re.findall(r"-?\d+|:", entry[2]) if entry else []
        try:
            places = np.arange(model.scaling.span.size).reshape(model.shape)
            return cls(
                name, model, places[tuple(slice(None) if i == ":" else int(i) for i in indices)]
            )
        except IndexError:
            raise InputError(
                f"{name} is outside the shape {model.shape} of {model.name}."
            ) from None

    @property
    def shape(self) -> tuple[int, ...]:
        return () if self.reduction else np.shape(self.entries)

    def of(self, values: Floats) -> Floats:
        """From whole outputs, a row each."""
        chosen = values.reshape(len(values), -1)[:, self.entries]
        if self.reduction:
            return _REDUCTIONS[self.reduction](chosen.reshape(len(values), -1), axis=1)
        return chosen

    def at_runs(self) -> Floats:
        return self.of(self.model.observed)

    def mean(self, points: Floats, *, ordered: bool = True) -> Floats:
        """Averages over many points leave out the repair of order, which is slow."""
        sites = self.model.coordinates.sites(points)
        parts = (self.model.mean_at(sites[rows], ordered=ordered) for rows in self._blocks(points))
        return np.concatenate([self.of(part) for part in parts])

    def predict(self, points: Floats) -> Estimate:
        """A reduction's entries are taken to err together, which is the cautious view."""
        sites, parts = self.model.coordinates.sites(points), []
        for rows in self._blocks(points):
            found = self.model.predict_at(sites[rows])
            sd: Floats
            if self.reduction:
                sd = (self.of(found.mean + found.sd) - self.of(found.mean - found.sd)) / 2
            else:
                sd = self.of(found.sd)
            parts.append((self.of(found.mean), sd, *map(self.of, found.interval(0.95))))
        return Estimate(*map(np.concatenate, zip(*parts, strict=True)))

    def _blocks(self, points: Floats) -> list[slice]:
        return list(blocks(len(points), self.model.scaling.span.size))


class InputQuantity(Quantity):
    """An input or a derived value, which is known exactly."""

    def at_runs(self) -> Floats:
        return self.mean(self.model.points)

    def mean(self, points: Floats, *, ordered: bool = True) -> Floats:
        return self.model.space.columns(points)[self.name]

    def predict(self, points: Floats) -> Estimate:
        values = self.mean(points)
        return Estimate(values, np.zeros_like(values), values, values)


def output_or_input(source: Model | ModelSet, name: str) -> Quantity:
    first = models_of(source)[0]
    numbers = [variable.name for variable in first.space.inputs if not variable.categories]
    if name.strip() in (*numbers, *first.space.formulas):
        return InputQuantity(name.strip(), first, np.array(0))
    return Quantity.named(source, name)
