"""Probability distributions of the inputs, each held as its quantile function (inverse CDF)."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from emulator.arrays import Floats
from emulator.errors import InputError, choose, suggestion
from emulator.space.space import Space
from emulator.space.variables import Input

Quantiles = Callable[[Floats], Floats]


class FrozenDistribution(Protocol):
    """A distribution with a quantile function, such as `scipy.stats.beta(2, 3)`."""

    def ppf(self, q: Floats, /) -> Floats: ...


Distribution = float | str | Mapping[str, ArrayLike] | FrozenDistribution
"""One input's distribution as a user gives it: a fixed value, a table, or one of SciPy's."""


def _triangular(u: Floats, low: float, mode: float, high: float) -> Floats:
    rising = low + np.sqrt(u * (high - low) * (mode - low))
    return np.where(rising <= mode, rising, high - np.sqrt((1 - u) * (high - low) * (high - mode)))


# For each family: how its parameters are written, a test of them, and its quantile function.
_FAMILIES: dict[str, tuple[str, Callable[..., bool], Callable[..., Floats]]] = {
    "normal": ("[mean, sd], with sd > 0", lambda _, s: s > 0, lambda u, m, s: m + s * ndtri(u)),
    "lognormal": (
        "[median, sd of the logarithm], both > 0",
        lambda m, s: min(m, s) > 0,
        lambda u, m, s: m * np.exp(s * ndtri(u)),
    ),
    "uniform": ("[low, high], rising", lambda a, b: a < b, lambda u, a, b: a + (b - a) * u),
    "triangular": ("[low, mode, high], rising", lambda a, c, b: a <= c <= b > a, _triangular),
}


def quantile_map(space: Space, specs: Mapping[str, Any], key: str) -> Quantiles:
    """Return the function that maps uniform points of the unit cube to the given distributions.

    An input that is not in `specs` is spread evenly over its range. `key` names the argument in
    error messages.
    """
    for name in specs:
        if name not in space.names:
            raise InputError(f"{key}.{name} is no input. {suggestion(name, space.names)}")
    maps = [
        _quantiles(v, specs[v.name], f"{key}.{v.name}") if v.name in specs else v.from_unit
        for v in space.inputs
    ]
    return lambda unit: np.column_stack(
        [quantiles(column) for quantiles, column in zip(maps, unit.T, strict=True)]
    )


def _quantiles(variable: Input, spec: Any, key: str) -> Quantiles:
    """Return the quantile function for one input's distribution, as the user wrote it."""
    if isinstance(spec, str | Real):
        value = _fixed_value(variable, spec, key)
        return lambda u: np.full(len(u), value)
    if isinstance(spec, Mapping) and list(spec) == ["weights"]:
        return _weighted(variable, spec["weights"], key)
    if variable.categories:
        raise InputError(f"{key} has categories. Give one of them, or weights = [1, 2, ...].")
    if hasattr(spec, "ppf"):
        return spec.ppf
    if not isinstance(spec, Mapping) or len(spec) != 1:
        raise InputError(f"{key} must be a value or a table like {{ normal = [2, 0.1] }}.")
    ((name, parameters),) = spec.items()
    form, is_valid, quantiles = choose(key, name, _FAMILIES)
    try:
        if np.isfinite(parameters).all() and is_valid(*parameters):
            return lambda u: quantiles(u.clip(1e-15, 1 - 1e-15), *parameters)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{key}.{name} must be {form}, got {parameters!r:.60}.")


def _fixed_value(variable: Input, spec: Any, key: str) -> float:
    """Return the number that stands for a fixed value: itself, or the index of a category."""
    if variable.categories:
        positions = {name: float(i) for i, name in enumerate(variable.categories)}
        return choose(key, variable.category(spec), positions)
    if isinstance(spec, str) or not np.isfinite(spec):
        raise InputError(f"{key} must be a finite number, got {spec!r}.")
    return float(spec)


def _weighted(variable: Input, weights: Any, key: str) -> Quantiles:
    """Return the quantile function of an input whose levels have these relative probabilities."""
    levels = np.array(variable.levels, dtype=float)
    if (
        not isinstance(weights, list | tuple | np.ndarray)
        or not 0 < len(weights) == len(levels)
        or not all(isinstance(w, Real) and 0 <= float(w) < np.inf for w in weights)
        or not sum(weights)
    ):
        raise InputError(
            f"{key}.weights needs a number from 0 for each of its {len(levels)} levels, "
            f"got {weights!r:.60}."
        )
    ends = np.cumsum(weights) / np.sum(weights)
    return lambda u: levels[np.searchsorted(ends[:-1], u, side="right")]
