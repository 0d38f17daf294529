"""The data for the report's explorer, which predicts and draws each output in the browser."""

import base64
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import Delaunay, QhullError
from scipy.special import stdtrit

from emulator.arrays import Floats, Indices
from emulator.codegen.layout import flatten
from emulator.codegen.plain_data import as_plain_data
from emulator.design.arguments import without
from emulator.errors import InputError
from emulator.model.model import Model
from emulator.space import region
from orchestrator.report.thinning import kept_entries, thinned

_MOST_WEIGHTS = 350_000
"""About how many weights the page may hold. Larger fields are thinned to fit."""
_MOST_CHOLESKY_VALUES = 1_500_000
"""Beyond this the page has no intervals: their Cholesky factors grow as the square of the runs."""
_MOST_SNAPPED = 5000
"""The sliders snap to a region's points only if it has at most this many."""
_START_CANDIDATES = 200
_LONGEST_EDGE = 1.3
"""A triangle longer than this many times the local spacing spans a hole or a bay in the mesh."""


def explorer_data(models: Sequence[Model], dataset: Any) -> tuple[dict[str, Any] | None, list[str]]:
    """Return the explorer's data, and notes for the reader on what it leaves out.

    The data is None for a model that cannot be exported. `dataset` is the campaign's, or None; it
    gives the outputs' coordinates and units.
    """
    try:
        outputs = flatten(models)
    except InputError:
        return None, ["There is no explorer, since this kind of model cannot be exported."]
    notes, shown, views = [], [], []
    budget = _MOST_WEIGHTS / max(sum(bool(model.shape) for model in models), 1)
    for output in outputs:
        weights = sum(
            group.low_rank.basis.size
            if group.low_rank
            else sum(m.kriging.weights.size for m in group.members)
            for group in output.all_groups
        )
        most = max(int(output.size * budget / (weights + 4 * output.size)), 50)
        entries = kept_entries(output.model, most)
        shown.append(thinned(output.model, entries))
        views.append(_view(shown[-1], entries, dataset))
        if (size := shown[-1].scaling.span.size) < output.size:
            notes.append(f"{output.model.name} is thinned to {size:,} of {output.size:,} values.")
            if output.aligned and output.aligned.assembly.fractions:
                notes.append("Its moving features are drawn more coarsely than the model has them.")
    members = (m for output in outputs for group in output.all_groups for m in group.members)
    with_sd = sum(len(member.kriging.sites) ** 2 / 2 for member in members) <= _MOST_CHOLESKY_VALUES
    if not with_sd:
        notes.append("There are no bands, which for so many runs would make the page too large.")
    description, arrays = as_plain_data(shown)
    space = models[0].space
    listed = region.listed(space) if space.conditions else None
    # The sliders start near the centre, but not at a run, where the interval has no width.
    runs, candidates = (
        models[0].points,
        region.sample(space, _START_CANDIDATES, np.random.default_rng(0)),
    )
    candidates = np.vstack([space.from_unit(np.full((1, len(space.inputs)), 0.5)), candidates])
    candidates = (
        new_points
        if len(new_points := without(candidates[models[0].coordinates.covers(candidates)], runs))
        else runs
    )
    data = description | {
        "arrays": {k: _encoded(k, a) for k, a in arrays.items() if with_sd or not _is_cholesky(k)},
        "with_sd": with_sd,
        "views": views,
        "sliders": space.to_plain()["inputs"],
        "start": candidates[
            np.sum((space.to_unit(candidates) - 0.5) ** 2, axis=1).argmin()
        ].tolist(),
        "listed": None if listed is None or len(listed) > _MOST_SNAPPED else listed.tolist(),
    }
    # An open bound is infinite, and JSON has no infinity, so it becomes null.
    return json.loads(json.dumps(data), parse_constant=lambda _: None), notes


def _is_cholesky(key: str) -> bool:
    return key.startswith("lower")


def _encoded(key: str, values: Floats) -> dict[str, Any]:
    """An array in base 64. Of a Cholesky factor, only the lower triangle is kept."""
    flat = values[np.tril_indices(len(values))] if _is_cholesky(key) else values
    return {"shape": values.shape, "data": base64.b64encode(flat.astype("<f8").tobytes()).decode()}


def _view(model: Model, entries: list[Indices], dataset: Any) -> dict[str, Any]:
    """How to draw one output: its unit, range and axes.

    One axis is drawn, along its coordinate or on a mesh. Sliders select an entry of each other
    axis.
    """
    stored = dataset[model.name] if dataset is not None and model.name in dataset else None
    if stored is not None and stored.ndim != 1 + len(entries):
        stored = None
    axes = []
    for number, kept in enumerate(entries):
        name = stored.dims[number + 1] if stored is not None else f"index {number + 1}"
        own = (
            {}
            if stored is None
            else {k: c.values[kept] for k, c in stored.coords.items() if c.dims == (name,)}
        )
        axes.append({"name": name, "at": own.get(name, kept).tolist(), "mesh": _mesh(own)})
    view = {
        "unit": "" if stored is None else stored.attrs.get("units", ""),
        "quantile": float(stdtrit(min(model.freedom, 1e12), 0.975)),
        "range": [float(np.nanmin(model.observed)), float(np.nanmax(model.observed))],
        "axes": axes,
    }
    if axes:
        view["drawn"] = max(
            range(len(axes)), key=lambda a: (bool(axes[a]["mesh"]), len(entries[a]))
        )
    return view


def _mesh(coordinates: dict[str, Any]) -> dict[str, Any] | None:
    """Triangulate an axis that has coordinates named x and y. None if that is not possible."""
    found = [
        next((c for key, c in coordinates.items() if key.split("_")[-1] == n), None) for n in "xy"
    ]
    if found[0] is None or found[1] is None:
        return None
    try:
        points = np.column_stack([found[0], found[1]]).astype(float)
        triangles = Delaunay(points).simplices
    except (QhullError, ValueError):
        return None
    corners = points[triangles]
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    spacing = np.full(len(points), np.inf)
    np.minimum.at(spacing, triangles, longest[:, None])
    kept = longest <= _LONGEST_EDGE * spacing[triangles].max(axis=1)
    return {"points": points.tolist(), "triangles": triangles[kept].tolist()}
