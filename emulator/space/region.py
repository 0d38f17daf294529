"""Finding points that meet a space's constraints."""

import math

import numpy as np

from emulator.arrays import Floats
from emulator.errors import InputError, bad_setting
from emulator.space.space import Space

_MAX_LISTED = 1_000_000
_MAX_DRAWS = 4_000_000
_BATCH = 50_000


def listed(space: Space) -> Floats | None:
    """Every point of the region, if all inputs have levels and there are not too many."""
    if not 0 < math.prod(len(variable.levels) for variable in space.inputs) <= _MAX_LISTED:
        return None
    axes = np.meshgrid(*(np.asarray(v.levels, dtype=float) for v in space.inputs), indexing="ij")
    grid = np.column_stack([axis.ravel() for axis in axes])
    inside = grid[space.in_region(grid)]
    if not len(inside):
        raise _empty(space, grid, f"none of the {len(grid):,} combinations of levels")
    return inside


def sample(space: Space, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` distinct points spread evenly over the region; all of them if it has fewer."""
    everything = listed(space)
    if everything is not None:
        return rng.permutation(everything)[:count]
    found = np.empty((0, len(space.inputs)))
    batch = max(count, _BATCH) if space.conditions else count
    for _ in range(max(1, _MAX_DRAWS // batch)):
        drawn = space.from_unit(rng.random((batch, len(space.inputs))))
        found = np.vstack([found, drawn[space.in_region(drawn)]])
        if len(found) >= count:
            break
    if not len(found):
        raise _empty(space, drawn, f"none of {_MAX_DRAWS:,} random points")
    return rng.permutation(np.unique(found[:count], axis=0))


def _empty(space: Space, tried: Floats, none_of: str) -> InputError:
    ever_met = [met.any() for met in space.conditions_met(tried)]
    never = [c for c, met in zip(space.conditions, ever_met, strict=True) if not met]
    texts = " and ".join(f'"{condition.text}"' for condition in never[:1] or space.conditions)
    remedy = "Loosen the condition or widen the ranges."
    if "==" in texts and not all(variable.levels for variable in space.inputs):
        remedy = "An equality leaves a range no room: make one of its inputs a derived value."
    return bad_setting(
        "region.where", f" leaves an empty region: {none_of} meets {texts}. {remedy}"
    )
