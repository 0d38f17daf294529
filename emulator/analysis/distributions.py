"""Inputs as distributions. Each is held as its quantile function, from [0, 1] to the input."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import ndtri

from emulator.arrays import Floats
from emulator.errors import InputError, choose, suggestion
from emulator.space.space import Space
from emulator.space.variables import Input

Quantiles = Callable[[Floats], Floats]


def _triangular(u: Floats, low: float, mode: float, high: float) -> Floats:
    rising = low + np.sqrt(u * (high - low) * (mode - low))
    return np.where(rising <= mode, rising, high - np.sqrt((1 - u) * (high - low) * (high - mode)))


# Each with its form, the rule for its parameters, and its quantiles.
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


def quantile_map(space: Space, given: Mapping[str, Any], key: str) -> Quantiles:
    """From the unit cube to points. An input that is not given is spread evenly over its range."""
    for name in given:
        if name not in space.names:
            raise InputError(f"{key}.{name} is no input. {suggestion(name, space.names)}")
    maps = [
        _quantiles(v, given[v.name], f"{key}.{v.name}") if v.name in given else v.from_unit
        for v in space.inputs
    ]
    return lambda unit: np.column_stack(
        [own(column) for own, column in zip(maps, unit.T, strict=True)]
    )


def _quantiles(variable: Input, given: Any, key: str) -> Quantiles:
    if isinstance(given, str | Real):
        value = _level(variable, given, key)
        return lambda u: np.full(len(u), value)
    if isinstance(given, Mapping) and list(given) == ["weights"]:
        return _weighted(variable, given["weights"], key)
    if variable.categories:
        raise InputError(f"{key} has categories. Give one of them, or weights = [1, 2, ...].")
    if hasattr(given, "ppf"):
        return given.ppf
    if not isinstance(given, Mapping) or len(given) != 1:
        raise InputError(f"{key} must be a value or a table like {{ normal = [2, 0.1] }}.")
    ((name, parameters),) = given.items()
    form, is_valid, quantiles = choose(key, name, _FAMILIES)
    try:
        if np.isfinite(parameters).all() and is_valid(*parameters):
            return lambda u: quantiles(u.clip(1e-15, 1 - 1e-15), *parameters)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{key}.{name} must be {form}, got {parameters!r:.60}.")


def _level(variable: Input, given: Any, key: str) -> float:
    if variable.categories:
        return choose(key, given, {name: float(i) for i, name in enumerate(variable.categories)})
    if isinstance(given, str) or not np.isfinite(given):
        raise InputError(f"{key} must be a finite number, got {given!r}.")
    return float(given)


def _weighted(variable: Input, weights: Any, key: str) -> Quantiles:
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
