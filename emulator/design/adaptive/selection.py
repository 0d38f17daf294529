"""A stage's request, met by one of the designs that use the fitted model."""

from collections.abc import Callable

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.design.adaptive import acquisition
from emulator.design.arguments import without
from emulator.design.request import DesignRequest
from emulator.errors import InputError, choose
from emulator.model.model import Model, ModelSet
from emulator.model.quantities import Quantity

_CANDIDATES = 1000
_SEARCH_SCALES = (0.2, 0.05, 0.01, 0.002)
_LEADERS, _FOLLOWERS = 10, 30
_SIGNS = {"minimize": 1, "maximize": -1}


def _overall(choose_rows: Callable[[int, acquisition.Doubt], list[int]]) -> Callable[..., Floats]:
    def design(request: DesignRequest) -> Floats:
        candidates = _candidates(request)
        doubt = acquisition.Doubt(_models(request), candidates, request.failures)
        return candidates[choose_rows(request.runs, doubt)]

    return design


def _error(request: DesignRequest) -> Floats:
    candidates, models = _candidates(request), _models(request)
    doubt = acquisition.Doubt(models, candidates, request.failures)
    doubt.localise(models[0], candidates)
    return candidates[
        acquisition.imse(request.runs, doubt, acquisition.surprise(models, candidates))
    ]


def _improvement(request: DesignRequest, *, output: str, goal: str = "minimize") -> Floats:
    model, responses = _named(request, output)
    if len(responses) > 1:
        raise InputError(
            f"output must be one number to improve, but {output} has {len(responses)}. "
            f'Name an entry, as "{output}[0]", or add an output that reduces it.'
        )
    sign = choose("goal", goal, _SIGNS)
    seen = model.mean_at(model.coordinates.sites(model.points)).reshape(len(model.points), -1)
    values = sign * _to_unit(model, responses, seen[:, responses])[:, 0]
    inside = request.space.contains(model.points)
    best = values[inside].min() if inside.any() else values.max()

    def posterior(points: Floats) -> tuple[Floats, Floats]:
        mean, sd = model.unit_posterior(model.coordinates.sites(points))
        return sign * mean[:, responses[0]], sd[:, responses[0]]

    # An optimum needs finer steps than a random sample has, so the search closes in on its leaders.
    candidates = _candidates(request)
    for scale in _SEARCH_SCALES:
        leading = acquisition.expected_improvement(*posterior(candidates), best).argsort()[
            -_LEADERS:
        ]
        centres = np.vstack([candidates[leading], model.points[values.argmin()]])
        candidates = np.vstack([candidates, _around(request, centres, scale, candidates)])
    doubt = acquisition.Doubt([model], candidates, request.failures)
    return candidates[acquisition.improvement(request.runs, doubt, *posterior(candidates), best)]


def _contour(request: DesignRequest, *, output: str, threshold: float) -> Floats:
    model, responses = _named(request, output)
    if model.scaling.log and threshold <= 0:
        raise InputError(
            f"threshold must be positive for the log output {output}, got {threshold}."
        )
    level = _to_unit(model, responses, np.full((1, len(responses)), float(threshold)))
    mean, sd = model.unit_posterior(model.coordinates.sites(pool := request.candidates))
    near = np.min(np.abs(mean[:, responses] - level) / (sd[:, responses] + 1e-150), axis=1)
    rows = near.argsort()[: max(_CANDIDATES, 2 * request.runs)]
    doubt = acquisition.Doubt([model], pool[rows], request.failures)
    doubt.localise(model, pool[rows])
    gaps, errors = mean[rows][:, responses] - level, sd[rows][:, responses]
    return pool[rows][acquisition.contour(request.runs, doubt, gaps, errors)]


def _models(request: DesignRequest) -> list[Model]:
    return list((request.models or {}).values())


def _candidates(request: DesignRequest) -> Floats:
    return request.candidates[: max(_CANDIDATES, 2 * request.runs)]


def _named(request: DesignRequest, output: str) -> tuple[Model, Indices]:
    """The model, and the responses meant: all of an output's, or one such as `times[12][4]`."""
    quantity = Quantity.named(ModelSet(_models(request)), output)
    if quantity.reduction:
        raise InputError(f"output cannot be {output}. Add an output with reduce to the study.")
    return quantity.model, np.ravel(quantity.entries)


def _to_unit(model: Model, responses: Indices, values: Floats) -> Floats:
    scaling = model.scaling
    latent = np.log(values) if scaling.log else values
    span = scaling.span[responses]
    return (latent - scaling.origin[responses]) / np.where(span > 0, span, 1)


def _around(request: DesignRequest, centres: Floats, scale: float, known: Floats) -> Floats:
    space = request.space
    unit = np.repeat(space.to_unit(centres), _FOLLOWERS, axis=0)
    points = space.from_unit(np.clip(unit + scale * request.rng.standard_normal(unit.shape), 0, 1))
    points = space.shortened(points)
    points = points[space.in_region(points) & request.safe(points)]
    return without(points, np.vstack([request.made, known]))


ADAPTIVE_DESIGNS: dict[str, Callable[..., Floats]] = {
    "variance": _overall(acquisition.variance),
    "imse": _overall(acquisition.imse),
    "entropy": _overall(acquisition.entropy),
    "error": _error,
    "improvement": _improvement,
    "contour": _contour,
}
