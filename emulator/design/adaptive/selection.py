"""The adaptive designs by name: each applies an acquisition function to a stage's request."""

from collections.abc import Callable

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.design.adaptive import acquisition
from emulator.design.arguments import without
from emulator.design.request import DesignRequest
from emulator.errors import InputError, choose
from emulator.model.model import Model
from emulator.model.model_set import ModelSet
from emulator.model.quantities import Quantity

_CANDIDATES = 1000
_SEARCH_SCALES = (0.2, 0.05, 0.01, 0.002)
_CENTRES, _POINTS_PER_CENTRE = 10, 30
_SIGNS = {"minimize": 1, "maximize": -1}


def _over_all_outputs(
    choose_rows: Callable[[int, acquisition.PosteriorCovariance], list[int]],
) -> Callable[..., Floats]:
    """Make a design from an acquisition function that needs only the posterior covariance."""

    def design(request: DesignRequest) -> Floats:
        candidates = _candidates(request)
        covariance = acquisition.PosteriorCovariance(_models(request), candidates, request.failures)
        return candidates[choose_rows(request.runs, covariance)]

    return design


def _error(request: DesignRequest) -> Floats:
    """The `error` design: `imse`, weighted towards places with large leave-one-out errors."""
    candidates, models = _candidates(request), _models(request)
    covariance = acquisition.PosteriorCovariance(models, candidates, request.failures)
    covariance.taper(models[0], candidates)
    return candidates[
        acquisition.imse(request.runs, covariance, acquisition.loo_error_ratio(models, candidates))
    ]


def _improvement(request: DesignRequest, *, output: str, goal: str = "minimize") -> Floats:
    """The `improvement` design: Bayesian optimization of one response by expected improvement."""
    model, responses = _named_responses(request, output)
    if len(responses) > 1:
        raise InputError(
            f"output must be one number to improve, but {output} has {len(responses)}. "
            f'Name an entry, as "{output}[0]", or add an output that reduces it.'
        )
    sign = choose("goal", goal, _SIGNS)
    at_runs = model.mean_at(model.coordinates.sites(model.points)).reshape(len(model.points), -1)
    values = sign * _to_unit(model, responses, at_runs[:, responses])[:, 0]
    inside = request.space.contains(model.points)
    best = values[inside].min() if inside.any() else values.max()

    def posterior(points: Floats) -> tuple[Floats, Floats]:
        mean, sd = model.unit_posterior(model.coordinates.sites(points))
        return sign * mean[:, responses[0]], sd[:, responses[0]]

    # A random sample is too coarse to locate an optimum, so more candidates are drawn ever closer
    # to the best ones and to the best run.
    candidates = _candidates(request)
    for scale in _SEARCH_SCALES:
        leading = acquisition.expected_improvement(*posterior(candidates), best).argsort()[
            -_CENTRES:
        ]
        centres = np.vstack([candidates[leading], model.points[values.argmin()]])
        candidates = np.vstack([candidates, _sample_around(request, centres, scale, candidates)])
    covariance = acquisition.PosteriorCovariance([model], candidates, request.failures)
    return candidates[
        acquisition.improvement(request.runs, covariance, *posterior(candidates), best)
    ]


def _contour(request: DesignRequest, *, output: str, threshold: float) -> Floats:
    """The `contour` design: runs near the level set where `output` equals `threshold`."""
    model, responses = _named_responses(request, output)
    if model.scaling.log and threshold <= 0:
        raise InputError(
            f"threshold must be positive for the log output {output}, got {threshold}."
        )
    level = _to_unit(model, responses, np.full((1, len(responses)), float(threshold)))
    mean, sd = model.unit_posterior(model.coordinates.sites(pool := request.candidates))
    near = np.min(np.abs(mean[:, responses] - level) / (sd[:, responses] + 1e-150), axis=1)
    rows = near.argsort()[: max(_CANDIDATES, 2 * request.runs)]
    covariance = acquisition.PosteriorCovariance([model], pool[rows], request.failures)
    covariance.taper(model, pool[rows])
    gaps, errors = mean[rows][:, responses] - level, sd[rows][:, responses]
    return pool[rows][acquisition.contour(request.runs, covariance, gaps, errors)]


def _models(request: DesignRequest) -> list[Model]:
    return list((request.models or {}).values())


def _candidates(request: DesignRequest) -> Floats:
    return request.candidates[: max(_CANDIDATES, 2 * request.runs)]


def _named_responses(request: DesignRequest, output: str) -> tuple[Model, Indices]:
    """Find an output's model and responses: all of them, or an entry such as `times[12][4]`."""
    quantity = Quantity.named(ModelSet(_models(request)), output).known()
    if quantity.reduction:
        raise InputError(f"output cannot be {output}. Add an output with reduce to the study.")
    return quantity.model, np.ravel(quantity.entries)


def _to_unit(model: Model, responses: Indices, values: Floats) -> Floats:
    """Convert values from the output's units to the scale of `Model.unit_posterior`."""
    scaling = model.scaling
    latent = np.log(values) if scaling.log else values
    span = scaling.span[responses]
    return (latent - scaling.origin[responses]) / np.where(span > 0, span, 1)


def _sample_around(request: DesignRequest, centres: Floats, scale: float, known: Floats) -> Floats:
    """Draw new candidates around `centres`, with standard deviation `scale` on the unit cube."""
    space = request.space
    unit = np.repeat(space.to_unit(centres), _POINTS_PER_CENTRE, axis=0)
    points = space.from_unit(np.clip(unit + scale * request.rng.standard_normal(unit.shape), 0, 1))
    points = space.shortened(points)
    points = points[space.in_region(points) & request.away_from_failures(points)]
    return without(points, np.vstack([request.previous, known]))


ADAPTIVE_DESIGNS: dict[str, Callable[..., Floats]] = {
    "variance": _over_all_outputs(acquisition.variance),
    "imse": _over_all_outputs(acquisition.imse),
    "entropy": _over_all_outputs(acquisition.entropy),
    "error": _error,
    "improvement": _improvement,
    "contour": _contour,
}
