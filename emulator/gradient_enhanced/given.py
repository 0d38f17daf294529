"""The user's gradients, checked and turned into derivatives among the predictors."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.errors import Location, bad_data, bad_setting, suggestion, warn
from emulator.model.scaling import Scaling
from emulator.training.data import ObservedGradients, entry_name


def by_output(gradients: Any, names: Sequence[str]) -> Mapping[str, Any]:
    """The user's gradients by output name. An output that is not named has none."""
    if gradients is None:
        return {}
    if not isinstance(gradients, Mapping):
        if len(names) > 1:
            raise bad_setting(
                "gradients",
                f" must be a dict by output when Y has several, got a "
                f'{type(gradients).__name__}. Write gradients={{"{names[0]}": ...}}.',
            )
        return {names[0]: gradients}
    for name in gradients:
        if name not in names:
            raise bad_setting(
                "gradients", f' names no output: "{name}". {suggestion(str(name), names)}'
            )
    return gradients


def checked(name: str, given: Any, shape: tuple[int, ...], inputs: Sequence[str]) -> Floats:
    """The gradients of an output of this shape, as (runs, inputs, responses)."""
    try:
        if np.iscomplexobj(given):
            raise TypeError
        gradients = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise bad_setting("gradients", f" of {name} must be an array of real numbers.") from None
    if len(inputs) == 1 and gradients.shape == shape:
        gradients = gradients[..., None]
    if gradients.shape != (wanted := (*shape, len(inputs))):
        raise bad_setting(
            "gradients",
            f" of {name} must have shape {wanted}, that of {name} and then the inputs, "
            f"got {gradients.shape}. Put NaN where a derivative was not computed.",
        )
    if (broken := np.abs(gradients) > 1e300).any():
        row, *place, column = np.argwhere(broken)[0]
        at = Location(f"Row {row}", (int(row),))
        raise bad_data(
            at,
            f"{at.phrase} of the gradients of {entry_name(name, place)} must be finite in "
            f"{inputs[column]}, got {gradients[broken][0]}. Put NaN in its place.",
        )
    return gradients.reshape(shape[0], -1, len(inputs)).transpose(0, 2, 1)


def to_slopes(
    name: str,
    gradients: Floats,
    jacobian: Floats,
    responses: Floats,
    scaling: Scaling,
    first: Indices,
) -> ObservedGradients | None:
    """The derivatives of the scaled responses that vary, at the distinct runs; None if none.

    `jacobian` is (runs, predictors, inputs). An input changes its own predictor and each derived
    one, so by the chain rule a derivative in the input is a directional derivative along that
    column.
    """
    lengths, varying = np.linalg.norm(jacobian, axis=1), scaling.span > 0
    usable = np.isfinite(lengths) & (lengths > 0)
    if (np.abs(gradients[~usable]) > 0).any():
        warn(
            f"Some gradients of {name} are ignored: those in a category, in an input with no "
            "range, or where a derived value has no slope. Set them to NaN, or give `domain`."
        )
    if (np.abs(gradients[:, :, ~varying]) > 0).any():
        warn(
            f"A response of {name} is the same in every run and will be predicted so, though its "
            "gradients are not zero. Add a run at which it differs."
        )
    values = gradients[:, :, varying] / scaling.span[varying]
    if scaling.log:
        values /= responses[:, None, varying]
    values[~usable] = np.nan
    for repeat in np.flatnonzero(first != np.arange(len(first))):
        kept = values[first[repeat]]
        np.copyto(kept, values[repeat], where=np.isnan(kept))
    rows = np.unique(first)
    owners, inputs = np.nonzero(~np.isnan(values[rows]).all(axis=2))
    if not len(owners):
        return None
    runs = rows[owners]
    length = lengths[runs, inputs, None]
    return ObservedGradients(
        owners, jacobian[runs, :, inputs] / length, values[runs, inputs] / length
    )
