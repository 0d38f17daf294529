"""A named design placed in a space: on its levels, inside its region, around the runs made."""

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
from emulator.design.request import DesignRequest
from emulator.errors import InputError, choose, suggestion
from emulator.space import region

METHODS = DESIGNS | ADAPTIVE_DESIGNS
_OURS = ("runs", "inputs", "request", "candidates", "existing", "seed")


def place(method: str, request: DesignRequest) -> Floats:
    """New points in the user's units: as many as asked, or fewer if the region has no more."""
    if len(request.candidates) <= request.runs:
        return request.candidates
    with one_thread():
        if request.models is not None and method in ADAPTIVE_DESIGNS:
            return ADAPTIVE_DESIGNS[method](request, **request.options)
        design = DESIGNS[method]
        if "candidates" in _parameters(design) and not _is_plain_box(request):
            return _from_candidates(design, request)
        return _on_cube(design, request)


def check_options(
    method: str, options: Mapping[str, Any], adaptive: bool, other_keys: tuple[str, ...] = ()
) -> None:
    """Errors start with the key at fault, which may be one of `other_keys` misspelt."""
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
    """Those that a stage may give."""
    return {name: given for name, given in _parameters(design).items() if name not in _OURS}


def _parameters(design: Callable[..., Floats]) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(design).parameters


def _is_plain_box(request: DesignRequest) -> bool:
    space = request.space
    return not (space.conditions or len(request.failures) or any(v.levels for v in space.inputs))


def _from_candidates(design: Callable[..., Floats], request: DesignRequest) -> Floats:
    sites, made = request.sites(request.candidates), request.sites(request.made)
    # Distances count relative to the region, which may be a small part of the box.
    low, span = sites.min(axis=0), np.ptp(sites, axis=0).max()
    sites, made = (sites - low) / span, (made - low) / span
    options = {**request.options, "candidates": sites, "existing": made, "seed": request.seed}
    chosen = design(request.runs, sites.shape[1], **options)
    return request.candidates[KDTree(sites).query(chosen)[1]]


def _on_cube(design: Callable[..., Floats], request: DesignRequest) -> Floats:
    """The design fills the box around the region. Points that fall outside the region, on one
    another or among failures move to the emptiest places."""
    space, made, inputs = request.space, request.made, len(request.space.inputs)
    low, span = np.zeros(inputs), np.ones(inputs)
    if space.conditions and region.listed(space) is None:
        ranged = np.array([not variable.levels for variable in space.inputs])
        inside = space.to_unit(request.candidates)
        low[ranged], span[ranged] = inside.min(axis=0)[ranged], np.ptp(inside, axis=0)[ranged]
    options, size = {**request.options, "seed": request.seed}, request.stage_runs or request.runs
    if "existing" in _parameters(design):
        earlier = (space.to_unit(made) - low) / span
        options["existing"] = earlier[((earlier >= 0) & (earlier <= 1)).all(axis=1)]
        size = request.runs
    points = space.shortened(space.from_unit(low + span * design(size, inputs, **options)))
    points = without(points[space.in_region(points) & request.safe(points)], made)
    if len(points) > request.runs:
        return _emptiest(request, points, made, request.runs)
    if missing := request.runs - len(points):
        added = _emptiest(request, request.candidates, np.vstack([made, points]), missing)
        return np.vstack([points, added])
    return points


def _emptiest(request: DesignRequest, pool: Floats, taken: Floats, count: int) -> Floats:
    sites, chosen = request.sites(pool), []
    room = (
        KDTree(request.sites(taken)).query(sites)[0] if len(taken) else np.full(len(pool), np.inf)
    )
    for _ in range(count):
        chosen.append(int(room.argmax()))
        room = np.minimum(room, cdist(sites, sites[chosen[-1:]])[:, 0])
    return pool[chosen]
