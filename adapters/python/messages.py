"""Messages between a campaign and its child processes. They use JSON and .npy, never pickle."""

import io
import itertools
import json
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters.base import Field
from adapters.python.calling import Outputs

Message = dict[str, Any]


def encode(message: Message, outputs: Outputs | None = None) -> bytes:
    """Encode a message as a line of JSON, followed by the outputs' arrays in the order listed."""
    arrays: list[Any] = []
    layout: dict[str, Any] = {}
    for name, output in (outputs or {}).items():
        if isinstance(output, Field):
            axes = {key: dimension for key, (dimension, _) in output.coordinates.items()}
            layout[name] = [output.dimensions, axes, output.unit, output.gradient_of]
            arrays += [output.values, *(values for _, values in output.coordinates.values())]
        else:
            layout[name] = None
            arrays.append(output)
    stream = io.BytesIO()
    masked = [place for place, array in enumerate(arrays) if np.ma.is_masked(array)]
    stream.write(json.dumps([message, layout, masked], default=_plain).encode() + b"\n")
    for array in arrays:
        np.save(stream, np.asarray(array), allow_pickle=False)
        if np.ma.is_masked(array):
            np.save(stream, array.mask, allow_pickle=False)
    return stream.getvalue()


def receive(connection: Connection) -> tuple[Message, Outputs]:
    """Wait for one message, and decode it and its outputs."""
    stream = io.BytesIO(connection.recv_bytes())
    message, layout, masked = json.loads(stream.readline())
    places = itertools.count()

    def next_array() -> NDArray[Any]:
        array = np.load(stream, allow_pickle=False)
        if next(places) in masked:
            return np.ma.array(array, mask=np.load(stream, allow_pickle=False))
        return array

    outputs: Outputs = {}
    for name, description in layout.items():
        outputs[name] = values = next_array()
        if description is not None:
            dimensions, axes, unit, gradient_of = description
            coordinates = {key: (dimension, next_array()) for key, dimension in axes.items()}
            outputs[name] = Field(values, tuple(dimensions), coordinates, unit, gradient_of)
    return message, outputs


def _plain(value: Any) -> Any:
    """Convert a NumPy scalar for JSON, or raise TypeError for anything else."""
    if isinstance(value, np.bool_ | np.integer | np.floating):
        return value.item()
    raise TypeError(f"a value of type {type(value).__name__}")
