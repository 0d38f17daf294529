"""Matching labelled outputs and gradients to the runs and the inputs, for a fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from emulator.errors import warn
from emulator.space.columns import row_axis
from emulator.space.labels import (
    LabelledAxis,
    arranged,
    axes_in,
    axis_order,
    comparable,
    first_labelled,
    positions,
    unmasked,
)

_MOST_LABELS_KEPT = 20_000


def runs_first(X: Any, outputs: Mapping[str, Any]) -> Any:
    """X, transposed if it is a DataArray whose second dimension is that of the runs."""
    shared = {axis.name for values in outputs.values() for axis in axes_in(values)} | {"run"}
    names = [axis.name for axis in axes_in(X)]
    is_transposed = len(names) == 2 and names[0] not in shared and names[1] in shared
    return X.T if is_transposed and hasattr(X, "dims") and names[1] != "dim_1" else X


def run_axis(X: Any, outputs: Mapping[str, Any]) -> LabelledAxis:
    """The runs' name and labels: those of X, or else those of the first labelled output."""
    own = row_axis(X)
    named = LabelledAxis(own.name or "run", own.labels)
    others = [axes[axis_order(axes, [named])[0]] for v in outputs.values() if (axes := axes_in(v))]
    found = first_labelled([own, *others])
    return found._replace(
        name=own.name or next((a.name for a in others if a.name == "run"), found.name)
    )


def in_run_order(name: str, given: Any, runs: LabelledAxis) -> Any:
    """An output with the runs along its first axis and in their order. It keeps its labels."""
    axes = axes_in(given)
    if not axes or isinstance(given, list | tuple):
        return given
    order = axis_order(axes, [runs])
    if order[0]:
        given = (
            given.transpose(*(given.dims[n] for n in order)) if hasattr(given, "dims") else given.T
        )
    places = positions(axes[order[0]], runs, name, "the runs")
    return given if places is None else getattr(given, "iloc", given)[places]


def gradients_in_order(
    name: str, gradients: Any, output: Any, runs: LabelledAxis, inputs: Sequence[str]
) -> Any:
    """Gradients as a bare array, in the order of the runs, the output's entries and the inputs."""
    if not (own := axes_in(gradients)):
        return unmasked(gradients)
    entries = (axes_in(output) or [LabelledAxis()] * np.ndim(output))[1:]
    by_input = LabelledAxis("", np.array(inputs))
    if len(own) == len(entries) + 2:
        labelled = own[axis_order(own, [runs, *entries, by_input])[-1]]
        has_no_names = [*inputs] == [f"x{j + 1}" for j in range(len(inputs))]
        if labelled.is_default:
            by_input = LabelledAxis()
        elif has_no_names and labelled.labels is not None and {*labelled.words} != {*inputs}:
            warn(f"X names no inputs, so the gradients of {name} are taken in its columns' order.")
            by_input = LabelledAxis()
    what = f"the gradient of {name}"
    return arranged(gradients, [runs, *entries, by_input], what, f"the runs, {name} and the inputs")


def by_predictor(parameters: Any, names: Sequence[str]) -> Any:
    """Hyperparameters, with those that are labelled by input put in the predictors' order."""
    if isinstance(parameters, Mapping):
        return {key: by_predictor(value, names) for key, value in parameters.items()}
    if not any(axis.words for axis in axes_in(parameters)):
        return parameters
    return arranged(parameters, [LabelledAxis("", np.array(names))], "parameters", "the inputs")


def response_labels(given: Any) -> tuple[tuple[str, tuple[Any, ...]], ...]:
    """The name and the labels of each axis of one run's output, as the model keeps them."""
    axes = tuple((axis.name, _kept(axis)) for axis in axes_in(given)[1:])
    return axes if any(name or labels for name, labels in axes) else ()


def _kept(axis: LabelledAxis) -> tuple[Any, ...]:
    if axis.labels is None or axis.is_default or len(axis.labels) > _MOST_LABELS_KEPT:
        return ()
    labels = comparable(axis.labels)
    return () if any(isinstance(v, float) and not np.isfinite(v) for v in labels) else tuple(labels)
