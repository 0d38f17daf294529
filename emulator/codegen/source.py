"""Filling the C templates with a model's data."""

import math
from collections.abc import Sequence
from typing import Any

import jinja2
import numpy as np

from emulator.codegen import literals
from emulator.model import Model
from emulator.space.expression import TOLERANCE


def c_source(models: Sequence[Model]) -> dict[str, str]:
    """`model.h` and `model.c` for outputs that were fitted together."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("emulator.codegen"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    spellings = (literals.number, literals.numbers, literals.text, literals.expression)
    templates.filters.update({spell.__name__: spell for spell in spellings})
    space = models[0].space
    outputs = [_output(model) for model in models]
    ordered = [output for output in outputs if output["repair"].direction]
    data = {
        "space": space,
        "variables": {name: f"v[{j}]" for j, name in enumerate([*space.names, *space.formulas])},
        "tolerance": TOLERANCE,
        "predictors": models[0].predictors,
        "outputs": outputs,
        "responses": sum(output["size"] for output in outputs),
        "rules": {output["repair"].rule for output in ordered},
        "longest_sequence": max((output["length"] for output in ordered), default=0),
    }
    return {name: templates.get_template(name).render(data) for name in ("model.h", "model.c")}


def _output(model: Model) -> dict[str, Any]:
    kriging, repair = model.kriging, model.repair
    return {
        "runs": len(kriging.sites),
        "size": math.prod(model.shape),
        "arrays": {
            "ranges": np.exp(kriging.parameters),
            "sites": kriging.sites,
            "means": kriging.coefficients,
            "weights": kriging.weights,
        },
        "repair": repair,
        "bounded": math.isfinite(repair.low) or math.isfinite(repair.high),
        "length": math.prod(model.shape[repair.axis : repair.axis + 1]),
        "step": math.prod(model.shape[repair.axis + 1 :]),
    }
