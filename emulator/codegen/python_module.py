"""A model as one Python module that needs only NumPy."""

import base64
import io
import json
from collections.abc import Sequence

import numpy as np

from emulator.codegen.plain_data import as_plain_data
from emulator.codegen.rendering import environment
from emulator.model.model import Model


def python_source(models: Sequence[Model], about: str, named: bool) -> str:
    """The module's text. If `named`, its `predict` returns a dict by output, not one array."""
    description, arrays = as_plain_data(models)
    arrays["model"] = np.frombuffer(json.dumps(description | {"about": about}).encode(), np.uint8)
    np.savez_compressed(archive := io.BytesIO(), **arrays)
    data = base64.encodebytes(archive.getvalue()).decode()
    has_aligned = any(output["aligned"] for output in description["outputs"])
    template = environment().get_template("module.py.jinja")
    return template.render(data=data, named=named, has_aligned=has_aligned)
