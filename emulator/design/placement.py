"""Placing a named design in a study: on its levels, in its region, and away from earlier runs."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from emulator.arrays import Floats, one_thread
from emulator.design.adaptive.selection import ADAPTIVE_DESIGNS
from emulator.design.arguments import without
from emulator.design.catalogue import DESIGNS
from emulator.design.levels import reaching_every_level
from emulator.design.request import DesignRequest
from emulator.errors import InputError, choose, suggestion
from emulator.space import region
from emulator.validity.survey import FEW_LEVELS

METHODS = DESIGNS | ADAPTIVE_DESIGNS
_NOT_OPTIONS = ("runs", "inputs", "request", "candidates", "existing", "seed")
"""The arguments of a design that `place` supplies, and that a stage therefore may not give."""
_OF_SET_LEVELS = ("fraction", "grid", "oa", "sparse-grid")
"""Designs whose whole point is the values that they take. Only a missing category moves them."""


def place(method: str, request: DesignRequest) -> Floats:
    """Return new points, in the user's units, by the design called `method`.

    There are as many as were requested, or fewer if the region has no more. They reach every
    category, and every level of an input that has few, as far as their number allows.
    """
    with one_thread():
        if len(request.candidates) <= request.runs:
            return request.candidates
        most_levels = min(FEW_LEVELS, len(request.previous) + request.runs)
        if request.models is not None and method in ADAPTIVE_DESIGNS:
            points = ADAPTIVE_DESIGNS[method](request, **request.options)
            return reaching_every_level(request, points, most_levels)
        design = DESIGNS[method]
        if "candidates" in _parameters(design) and not _is_plain_box(request):
            points = _from_candidates(design, request)
        else:
            points = _from_cube(design, request)
        most_levels = 0 if method in _OF_SET_LEVELS else max(most_levels, request.runs)
        return reaching_every_level(request, points, most_levels)


def check_options(
    method: str, options: Mapping[str, Any], adaptive: bool, other_keys: tuple[str, ...] = ()
) -> None:
    """Raise `InputError` for an unknown design, an unknown option, or a missing option.

    The message starts with the key at fault. An unknown key may be a misspelling of one of the
    stage's `other_keys`, so those are suggested too.
    """
    choose("design", method, METHODS)
    known = options_of((ADAPTIVE_DESIGNS if adaptive else DESIGNS)[method])
    for name in options:
        if name not in known:
            remedy = (
                suggestion(name, [*known, *other_keys]) if known or other_keys else "Remove it."
            )
            raise InputError(f'{name} is not a known key, nor an option of "{method}". {remedy}')
    for name in known:
        if known[name].default is inspect.Parameter.empty and name not in options:
            raise InputError(f'{name} is missing, and "{method}" needs it.')


def options_of(design: Callable[..., Floats]) -> dict[str, inspect.Parameter]:
    """Return the parameters of a design that a stage may give as options."""
    return {
        name: parameter
        for name, parameter in _parameters(design).items()
        if name not in _NOT_OPTIONS
    }


def _parameters(design: Callable[..., Floats]) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(design).parameters


def _is_plain_box(request: DesignRequest) -> bool:
    """Whether a run may lie anywhere in the box: there are no constraints, failures or levels."""
    space = request.space
    return not (space.conditions or len(request.failures) or any(v.levels for v in space.inputs))


def _from_candidates(design: Callable[..., Floats], request: DesignRequest) -> Floats:
    """Let the design choose its runs from the request's candidate set."""
    sites, previous = request.sites(request.candidates), request.sites(request.previous)
    # Distances are scaled to the region, which may be a small part of the box.
    low, span = sites.min(axis=0), np.ptp(sites, axis=0).max()
    sites, previous = (sites - low) / span, (previous - low) / span
    options = {**request.options, "candidates": sites, "existing": previous, "seed": request.seed}
    chosen = design(request.runs, sites.shape[1], **options)
    return request.candidates[KDTree(sites).query(chosen)[1]]


def _from_cube(design: Callable[..., Floats], request: DesignRequest) -> Floats:
    """Make the design on the unit cube, and scale it to the region's bounding box.

    Points that fall outside the region, on another run or next to a failed run are replaced by the
    candidates that are farthest from all other runs.
    """
    space, previous, inputs = request.space, request.previous, len(request.space.inputs)
    low, span = np.zeros(inputs), np.ones(inputs)
    if space.conditions and region.listed(space) is None:
        continuous = np.array([not variable.levels for variable in space.inputs])
        inside = space.to_unit(request.candidates)
        low[continuous], span[continuous] = (
            inside.min(axis=0)[continuous],
            np.ptp(inside, axis=0)[continuous],
        )
    options, size = {**request.options, "seed": request.seed}, request.stage_runs or request.runs
    if "existing" in _parameters(design):
        earlier = (space.to_unit(previous) - low) / span
        options["existing"] = earlier[((earlier >= 0) & (earlier <= 1)).all(axis=1)]
        size = request.runs
    points = space.shortened(space.from_unit(low + span * design(size, inputs, **options)))
    points = without(points[space.in_region(points) & request.away_from_failures(points)], previous)
    if len(points) > request.runs:
        return _farthest_points(request, points, previous, request.runs)
    if missing := request.runs - len(points):
        added = _farthest_points(
            request, request.candidates, np.vstack([previous, points]), missing
        )
        return np.vstack([points, added])
    return points


def _farthest_points(request: DesignRequest, pool: Floats, taken: Floats, count: int) -> Floats:
    """Choose `count` rows of `pool`, each the farthest from `taken` and from those before it."""
    sites, chosen = request.sites(pool), []
    distances = (
        KDTree(request.sites(taken)).query(sites)[0] if len(taken) else np.full(len(pool), np.inf)
    )
    for _ in range(count):
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, cdist(sites, sites[chosen[-1:]])[:, 0])
    return pool[chosen]
