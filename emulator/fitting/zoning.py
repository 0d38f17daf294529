"""Giving fitted models the zones in which their runs failed, or in which none was made."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emulator.arrays import Floats
from emulator.model.model import Model
from emulator.space.predictors import Coordinates
from emulator.validity.survey import survey


def with_zones(models: Sequence[Model], failures: Floats | None = None) -> list[Model]:
    """The models, each with the zones that its runs show.

    A run counts as failed for each output of which it has no value. `failures` are the points of
    further failed runs, which the models do not hold.
    """
    first = models[0]
    points = first.points if failures is None else np.vstack([first.points, failures])
    lacking = np.ones((len(models), len(points)), dtype=bool)
    for own, model in zip(lacking, models, strict=True):
        runs = len(model.points)
        own[:runs] = np.isnan(model.observed).reshape(runs, -1).all(axis=1)
    found: dict[bytes, Coordinates] = {}
    zoned = []
    for own, model in zip(lacking, models, strict=True):
        if (key := own.tobytes()) not in found:
            name = "" if (own == lacking.all(axis=0)).all() else model.name
            validity = survey(first.coordinates, points, own, name)
            found[key] = replace(first.coordinates, validity=validity)
        zoned.append(_with_coordinates(model, found[key]))
    return zoned


def _with_coordinates(model: Model, coordinates: Coordinates) -> Model:
    changed = replace(model, coordinates=coordinates)
    if "cv_error" in vars(model):  # It is slow to work out, and does not depend on the zones.
        vars(changed)["cv_error"] = model.cv_error
    return changed
