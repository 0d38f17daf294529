"""One output's runs, checked and scaled for every method of fitting."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.errors import InputError, Location, bad_data, warn
from emulator.space.labels import unmasked

_LEAST_VALUES = 2


@dataclass(frozen=True, eq=False)
class ObservedGradients:
    """Observed directional derivatives, a row for each.

    `owners` holds the run, `directions` a unit vector among the predictors, and `values` each
    response's derivative along it, with NaN where that is missing.
    """

    owners: Indices
    directions: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class TrainingData:
    """What a method fits: distinct runs, and the responses that vary, with NaN where missing."""

    sites: Floats
    values: Floats
    spans: Floats
    """Each response's range in the user's units, over the greatest range."""
    noisy: bool
    """Whether runs at one site disagree."""
    slopes: ObservedGradients | None = None
    amplification: float = 1.0
    """The most that later steps magnify a rounding error in a prediction of these values."""


def checked(
    name: str, given: Any, runs: int, log: bool, needs_complete: str | None = None
) -> Floats:
    """An output's values as an array of floats, or an error that names the entry at fault.

    `needs_complete` names the method in use, if that method cannot take missing values.
    """
    given = unmasked(given, name)
    try:
        if np.iscomplexobj(given):
            raise TypeError
        observed = np.array(given, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be real numbers, in the same shape for each run.") from None
    if observed.shape[:1] != (runs,) or not observed.size:
        raise InputError(
            f"{name} must have a row for each of the {runs} runs in X, got shape {observed.shape}."
        )
    rules = [(np.abs(observed) > 1e300, "a finite number, or NaN where it is missing")]
    if log:
        rules.append((observed <= 0, "positive, because the output is declared log"))
    for broken, rule in rules:
        if broken.any():
            row, *place = np.argwhere(broken)[0].tolist()
            at = Location(f"Row {row} of {entry_name(name, place)}", (row,), name, tuple(place))
            raise bad_data(
                at,
                f"{at.phrase} must be {rule}, "
                f"got {observed[(row, *place)]}. Correct the value or drop the run.",
            )
    missing = np.isnan(observed)
    # A run with no value at all has failed, and any method can leave it out.
    partial = missing & ~missing.all(axis=tuple(range(1, missing.ndim)), keepdims=True)
    if needs_complete and partial.any():
        row, *place = np.argwhere(partial)[0].tolist()
        at = Location(f"row {row} of {entry_name(name, place)}", (row,), name, tuple(place))
        raise bad_data(
            at,
            f"{needs_complete} cannot take missing values, but {at.phrase} is "
            "NaN. Drop the run, or use the default fit on the values alone.",
        )
    counts = runs - missing.sum(axis=0)
    if (scarce := counts < _LEAST_VALUES).any():
        entry = tuple(map(int, np.unravel_index(counts.argmin(), counts.shape)))
        at = Location(entry_name(name, entry), (), name, entry)
        cause = (
            f"{at.phrase} is missing in {runs - counts.min()} of {runs} runs, and a fit needs two "
            "values."
        )
        if scarce.all():
            raise bad_data(at, f"{cause} Drop that response, or add runs.")
        others = f", with {scarce.sum() - 1:,} more like it" if scarce.sum() > 1 else ""
        warn(f"{cause} It is left out and predicted as NaN{others}.", at)
        observed[:, scarce] = np.nan
    if incomplete := (missing & ~scarce).reshape(runs, -1).any(axis=1).sum():
        warn(
            f"{name} has missing values in {incomplete} of {runs} runs. Each response is fitted to "
            "the runs that have it, and is less sure near those that do not."
        )
    return observed


def entry_name(name: str, place: Any) -> str:
    return name + "".join(f"[{i}]" for i in place)


def distinct_rows(name: str, sites: Floats, responses: Floats) -> tuple[Indices, bool]:
    """Find repeated runs.

    Returns, for each run, the first with the same site and values; and whether any runs at one site
    disagree. An exact repeat adds nothing, and cross-validation would predict it perfectly.
    """
    first = np.arange(len(sites))
    earlier: dict[bytes, list[int]] = {}
    clash = None
    for row, site in enumerate(sites + 0.0):
        twins = earlier.setdefault(site.tobytes(), [])
        for twin in twins:
            if np.array_equal(responses[row], responses[twin], equal_nan=True):
                first[row] = twin
                break
            if (np.abs(responses[row] - responses[twin]) > 0).any():
                clash = twin, row
        else:
            twins.append(row)
    if clash:
        at = Location(f"Rows {clash[0]} and {clash[1]}", clash)
        warn(
            f"{at.phrase} have the same inputs but different {name}. It is "
            "treated as noisy, with a nugget. If the simulator has no noise, an input is missing.",
            at,
        )
    return first, clash is not None
