"""A model as one Python module."""

import base64
import io
import json
from collections.abc import Sequence

import numpy as np

from emulator.codegen.packing import packed
from emulator.codegen.rendering import environment
from emulator.model.model import Model


def python_source(models: Sequence[Model], about: str, named: bool) -> str:
    description, arrays = packed(models)
    arrays["model"] = np.frombuffer(json.dumps(description | {"about": about}).encode(), np.uint8)
    np.savez_compressed(archive := io.BytesIO(), **arrays)
    data = base64.encodebytes(archive.getvalue()).decode()
    return environment().get_template("module.py.jinja").render(data=data, named=named)
