"""Matching labelled measurements to one another's experiments, and to the emulator's responses."""

from typing import Any

import numpy as np

from emulator.errors import InputError, warn
from emulator.model.model import Model
from emulator.model.model_set import ModelSet, models_of
from emulator.model.quantities import Quantity
from emulator.space.labels import (
    LabelledAxis,
    axes_in,
    axis_order,
    first_labelled,
    places_of,
    positions,
    shown,
    unmasked,
)


def bare_columns(source: Model | ModelSet, given: Any) -> dict[str, Any]:
    """The measurements as bare arrays, in the order of one list of experiments and of the model.

    A response that a labelled column lacks is NaN, and so is a masked value.
    """
    inputs = models_of(source)[0].space.names
    names = [*given.keys(), *(name for name in inputs if name in getattr(given, "coords", ()))]
    columns, axes = {}, {}
    for name in names:
        columns[name], axes[name] = unmasked(given[name], name), axes_in(given[name])
        if axes[name] and name not in inputs:
            quantity = Quantity.named(source, name.removesuffix("_sd"))
            columns[name], axes[name] = _on_responses(name, columns[name], axes[name], quantity)
    experiments = first_labelled(own[0] for own in axes.values() if own)
    for name, own in axes.items():
        places = positions(own[0], experiments, name, "the other measurements") if own else None
        if places is not None:
            columns[name] = np.asarray(columns[name])[places]
    return columns


def _on_responses(
    name: str, given: Any, own: list[LabelledAxis], quantity: Quantity
) -> tuple[Any, list[LabelledAxis]]:
    """A column's values on the model's responses, and its axis of experiments if it has one."""
    if not (wanted := _axes_of(quantity)):
        return given, own
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be numbers, in the same shape for each experiment."
        ) from None
    # A standard deviation may hold for all experiments, or for all entries along an axis.
    full = [LabelledAxis()] * (len(own) > len(wanted)) + wanted
    if len(own) < len(wanted) or (name != quantity.name and _is_by_experiment(own, wanted)):
        known = {axis.name for axis in wanted if axis.name}
        first = [axis for axis in own if axis.name not in known][:1]
        extra = [axis for axis in wanted if axis.name not in {a.name for a in own if a.name}]
        full, own = [*first, *wanted], [*own, *(LabelledAxis(axis.name) for axis in extra)]
        values = values.reshape(values.shape + (1,) * len(extra))
    if len(own) != len(full):
        raise InputError(f"{name} must have shape {quantity.shape} for each experiment.")
    order = axis_order(own, full)
    values, own = values.transpose(order), [own[n] for n in order]
    for axis, (mine, theirs) in enumerate(
        zip(own[-len(wanted) :], wanted, strict=True), -len(wanted)
    ):
        if mine.labels is not None and not mine.is_default:
            values = _on_labels(name, values, axis, mine.labels, theirs.labels)
    return values, own[: -len(wanted)]


def _is_by_experiment(own: list[LabelledAxis], wanted: list[LabelledAxis]) -> bool:
    """Whether a column with as many axes as the output has one that is not the output's."""
    names = {axis.name for axis in wanted}
    is_named = "" not in names and all(axis.name for axis in own)
    return len(own) == len(wanted) and is_named and any(axis.name not in names for axis in own)


def _axes_of(quantity: Quantity) -> list[LabelledAxis]:
    """The axes of the model's output that the quantity spans."""
    model = quantity.model
    if model.labels and len(quantity.shape) == 1 == len(model.shape):
        return [LabelledAxis("", np.array(model.labels))]
    if not model.axes or not quantity.shape:
        return [LabelledAxis()] * len(quantity.shape)
    indices = np.unravel_index(quantity.entries, model.shape)
    spanned = [
        LabelledAxis(name, np.array(labels) if labels else None)
        for (name, labels), index in zip(model.axes, indices, strict=True)
        if np.ptp(index) or quantity.shape == model.shape
    ]
    return (
        spanned if len(spanned) == len(quantity.shape) else [LabelledAxis()] * len(quantity.shape)
    )


def _on_labels(name: str, values: Any, axis: int, own: Any, wanted: Any) -> Any:
    """Spread values along one axis onto the model's labels."""
    if wanted is None:
        warn(
            f"{name} is labelled {shown(own)}, but the emulator's responses are not, so they are "
            "paired in order. Fit labelled data, or pass .to_numpy() if the order is right."
        )
        return values
    places = places_of(own, wanted)
    if (places < 0).any() or len(set(places.tolist())) < len(places):
        fault = f"at {shown(own[places < 0])}" if (places < 0).any() else "twice at one label"
        raise InputError(
            f"{name} is given {fault}, but the emulator has it at {shown(wanted)}. Select or "
            "interpolate the measurements there, or fit the output where it was measured."
        )
    moved = np.moveaxis(values, axis, 0)
    spread = np.full((len(wanted), *moved.shape[1:]), np.nan)
    spread[places] = moved
    return np.moveaxis(spread, 0, axis)
