"""Turning a point into a function's arguments, and its return value into named arrays."""

import inspect
import reprlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters.base import Field, Point, Setup
from adapters.errors import RunFailure, SetupError, suggestion
from adapters.formats.labelled import with_labels
from adapters.plugins.importing import describe_exception

Outputs = dict[str, NDArray[Any] | Field]
KEY = "simulator.function"


@dataclass(frozen=True)
class Signature:
    """The parts of a function's signature that a child process can send back as JSON."""

    keywords: list[str]
    required: list[str]
    first_positional: str | None
    takes_any_keyword: bool

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Signature":
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):  # A compiled function may have no signature.
            return cls([], [], None, True)
        named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        return cls(
            [p.name for p in named if p.kind is not p.POSITIONAL_ONLY],
            [p.name for p in named if p.default is p.empty],
            next((p.name for p in named if p.kind is not p.KEYWORD_ONLY), None),
            any(p.kind is p.VAR_KEYWORD for p in parameters),
        )


@dataclass(frozen=True)
class Call:
    """How to call the user's function and name its results. `plan_call` decides it once."""

    label: str
    keywords: list[str] | None
    """The names passed as keyword arguments, or None to pass the whole point as a dict."""
    parameters: Mapping[str, Any]
    outputs: list[str]
    booleans: Sequence[str] = ()
    """The inputs whose categories "true" and "false" are passed as bool."""

    def invoke(self, function: Callable[..., Any], point: Point) -> Outputs:
        """Call the function at one point and return its outputs, or raise RunFailure."""
        point = {k: v == "true" if k in self.booleans else v for k, v in point.items()}
        try:
            if self.keywords is None:
                returned = function(dict(point), **self.parameters)
            else:
                returned = function(**{k: point[k] for k in self.keywords}, **self.parameters)
        except RunFailure:
            raise
        except (Exception, SystemExit) as error:
            message = f"{self.label} raised {describe_exception(error)}."
            if self.keywords is None and "'dict'" in str(error):
                message += " Its parameter is no input's name, so it got the point as a dict."
            raise RunFailure(message) from error
        return self._named_arrays(returned)

    def _named_arrays(self, returned: Any) -> Outputs:
        """Convert a return value to arrays by name.

        A value that is not numeric is dropped if the study declares outputs and it is none of them.
        """
        if hasattr(returned, "iloc") and set(self.outputs) & set(returned.keys()):
            returned = dict(returned.items())  # Its labels are the declared outputs.
        if not isinstance(returned, Mapping):
            returned = {self.outputs[0] if len(self.outputs) == 1 else "y": returned}
        arrays: Outputs = {}
        for name, given in returned.items():
            try:
                value = with_labels(str(name), given)
            except ValueError as error:
                if name in self.outputs or not self.outputs:
                    raise RunFailure(f'{self.label} returned "{name}", but {error}.') from None
                continue
            numbers = _real_array(value.values if isinstance(value, Field) else value)
            if numbers is not None:
                is_field = isinstance(value, Field)
                arrays[str(name)] = replace(value, values=numbers) if is_field else numbers
            elif name in self.outputs or not self.outputs:
                raise RunFailure(
                    f'{self.label} must return a real number or an array of them for "{name}", '
                    f"got {reprlib.repr(given)}. Return several outputs as a dict by name."
                )
        return arrays


def plan_call(
    label: str, signature: Signature, setup: Setup, parameters: Mapping[str, Any]
) -> Call:
    """Match a function's signature to the study's names, or raise SetupError if it cannot be."""
    available = [*setup.inputs, *setup.derived]
    for name in parameters:
        if name in available:
            raise SetupError(
                f"simulator.parameters.{name} is also an input or a derived value. "
                "A name is either fixed or varied: remove one of them."
            )
        if name not in signature.keywords and not signature.takes_any_keyword:
            others = [keyword for keyword in signature.keywords if keyword not in available]
            raise SetupError(
                f"simulator.parameters.{name} is not a parameter of {label}. "
                + suggestion(name, others)
            )
    unfilled = [name for name in signature.required if name not in (*available, *parameters)]
    named = [name for name in available if name in (*signature.keywords, *signature.required)]
    if unfilled == [signature.first_positional] and not named:
        return Call(label, None, parameters, list(setup.outputs), setup.booleans)
    keywords = (
        list(dict.fromkeys([*setup.inputs, *named])) if signature.takes_any_keyword else named
    )
    _check_signature(label, signature, unfilled, setup.unused_inputs(keywords))
    return Call(label, keywords, parameters, list(setup.outputs), setup.booleans)


def _check_signature(
    label: str, signature: Signature, unfilled: list[str], unused: Collection[str]
) -> None:
    """Raise SetupError for a parameter that gets no value, or an input that is never passed."""
    if unfilled:
        remedy = "Add it to [inputs] or to simulator.parameters, or give it a default."
        raise SetupError(
            f'{KEY}: {label} needs "{unfilled[0]}", which is no input, derived value or parameter. '
            + (suggestion(unfilled[0], unused) if unused else remedy)
        )
    if positional := [name for name in signature.required if name not in signature.keywords]:
        raise SetupError(
            f'{KEY}: inputs are passed by keyword, but {label} takes "{positional[0]}" only by '
            'position. Remove the "/" from its signature.'
        )
    if unused:
        raise SetupError(
            f"{KEY}: every input must reach the function, but {label} takes no "
            f"{', '.join(unused)}. Add it to the function's parameters, or remove it from [inputs]."
        )


def _real_array(value: Any) -> NDArray[Any] | None:
    """Copy a value into an array of real numbers, or return None if it is something else."""
    if np.ma.is_masked(value) and value.dtype.kind in "biuf":
        # NaN lies under the mask, so that a fill value can never pass for a result.
        return np.ma.array(np.ma.filled(value.astype(float), np.nan), mask=value.mask, copy=True)
    try:
        array = np.array(value)  # A copy: the function may reuse its buffer in the next run.
    except (TypeError, ValueError):
        return None
    return array if array.dtype.kind in "biuf" else None
