"""Multistart search for the hyperparameters that minimise a criterion, with no prior."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize

from emulator.arrays import Floats
from emulator.kriging.hyperparameters import HyperparameterSpace

TOLERANCE = 1e-6
_FINAL_TOLERANCE = 1e-10
_START_NUGGETS = (-12.0, -2.0)

Evaluate = Callable[[Floats], tuple[float, Floats]]


def best_of_starts(
    evaluate: Evaluate,
    search_space: HyperparameterSpace,
    runs: int,
    starts: int | None,
    seed: int,
    progress: Callable[[str], None],
) -> Floats:
    """The best of several searches. The criteria have local minima, so small fits take many."""
    count = starts or int(np.clip(4000 // runs - 2, 1, 20))
    rng = np.random.default_rng(seed)
    found = []
    for number in range(count):
        progress(f"search {number + 1} of {count}")
        shares = (
            rng.random(search_space.table.shape[1])
            if number
            else np.full(search_space.table.shape[1], 0.7)
        )
        found.append(descend(evaluate, search_space, start_at(search_space, shares), TOLERANCE))
    best = min(found, key=lambda result: result[0])[1]
    return descend(evaluate, search_space, best, _FINAL_TOLERANCE)[1] if count > 1 else best


def start_at(search_space: HyperparameterSpace, shares: Floats | float) -> Floats:
    """The point that lies `shares` of the way through the box of plausible hyperparameters."""
    low, high = search_space.table[:2].copy()
    boxes: dict[str, Any] = {
        "rates": np.log(search_space.family.rate_starts),
        "nugget": _START_NUGGETS,
    }
    if bounds := search_space.family.shape_bounds:
        boxes["shapes"] = (max(bounds[0], -3), min(bounds[1], 3))
    for name, place in search_space.places.items():
        low[place], high[place] = boxes[name]
    return low + (high - low) * shares


def descend(
    evaluate: Evaluate, search_space: HyperparameterSpace, start: Floats, tolerance: float
) -> tuple[float, Floats]:
    """One L-BFGS-B search. Returns the least value, and the hyperparameters there."""
    options = {"ftol": tolerance, "maxiter": 300, "maxcor": 20}
    found = minimize(
        evaluate,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=search_space.table[:2].T,
        options=options,
    )
    return found.fun, found.x
