"""A named design placed in a space: on its levels, inside its region, around the runs made."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.spatial.distance import cdist

from emulator.arrays import Floats, one_thread
from emulator.design import sequential
from emulator.design.arguments import without
from emulator.design.detmax import entropy
from emulator.design.hypercube import lhs, maximin_lhs
from emulator.model import ModelSet
from emulator.space import region
from emulator.space.predictors import Coordinates
from emulator.space.space import Space

_CANDIDATES = 2000


@dataclass
class _Request:
    space: Space
    runs: int
    made: Floats
    seed: int
    models: ModelSet | None

    @cached_property
    def candidates(self) -> Floats:
        count = max(_CANDIDATES, 4 * self.runs) + len(self.made)
        return without(
            region.sample(self.space, count, np.random.default_rng(self.seed)), self.made
        )

    def sites(self, points: Floats) -> Floats:
        """Where distance is measured: the inputs alone, as in the papers' designs."""
        return Coordinates.of(Space(self.space.inputs), points).sites(points)


def place(
    method: str, space: Space, runs: int, made: Floats, seed: int, models: ModelSet | None = None
) -> Floats:
    """New points in the user's units: `runs` of them, or fewer if the region has no more."""
    request = _Request(space, runs, made, seed, models)
    if len(request.candidates) <= runs:
        return request.candidates
    with one_thread():
        return METHODS[method](request)


def _on_cube(design: Callable[..., Floats], request: _Request) -> Floats:
    """Points that fall outside the region, or on one another, move to the emptiest places."""
    space, made = request.space, request.made
    unit = design(request.runs, len(space.inputs), existing=space.to_unit(made), seed=request.seed)
    points = space.from_unit(unit)
    points = without(points[space.in_region(points)], made)
    if len(points) == request.runs:
        return points
    sites = request.sites(request.candidates)
    room = cdist(sites, request.sites(np.vstack([made, points]))).min(axis=1, initial=np.inf)
    while len(points) < request.runs:
        farthest = int(room.argmax())
        points = np.vstack([points, request.candidates[farthest]])
        room = np.minimum(room, cdist(sites, sites[[farthest]])[:, 0])
    return points


def _entropy(request: _Request) -> Floats:
    sites = request.sites(request.candidates)
    made = request.sites(request.made)
    chosen = entropy(
        request.runs, sites.shape[1], candidates=sites, existing=made, seed=request.seed
    )
    return request.candidates[cdist(chosen, sites).argmin(axis=1)]


def _variance(request: _Request) -> Floats:
    if request.models is None:
        raise ValueError("a variance design needs a fitted model")
    failed = without(request.made, next(iter(request.models.values())).points)
    return sequential.variance(request.runs, request.candidates, request.models, failed)


METHODS: dict[str, Callable[[_Request], Floats]] = {
    "maximin-lhs": partial(_on_cube, maximin_lhs),
    "lhs": partial(_on_cube, lhs),
    "entropy": _entropy,
    "variance": _variance,
}
NEED_MODEL = {"variance"}
