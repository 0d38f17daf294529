"""Filling the C templates with a model's data."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import jinja2
import numpy as np

from emulator.automatic.blend import Blend
from emulator.codegen import literals
from emulator.codegen.compiler import BuildError
from emulator.correlation.families import FAMILIES
from emulator.correlation.family import Radial
from emulator.correlation.warp import REACH
from emulator.kriging.predictor import Kriging
from emulator.model import Model
from emulator.space.expression import TOLERANCE


def c_source(models: Sequence[Model]) -> dict[str, str]:
    """`model.h` and `model.c` for outputs that were fitted together."""
    require_exportable(models)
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
        "predictors": models[0].coordinates.predictors,
        "families": {m["family"] for o in outputs for g in o["groups"] for m in g["members"]},
        "reach": REACH,
        "outputs": outputs,
        "responses": sum(output["size"] for output in outputs),
        "rules": {output["repair"].rule for output in ordered},
        "longest_sequence": max((output["length"] for output in ordered), default=0),
    }
    return {name: templates.get_template(name).render(data) for name in ("model.h", "model.c")}


def require_exportable(models: Sequence[Model]) -> None:
    for model in models:
        for group in model.groups:
            if type(group.surface) not in (Blend, Kriging):
                raise BuildError(
                    f"{model.name} was fitted by {group.surface.describe()}, which has no C form. "
                    "Use the default fit or a named correlation family, without gradients."
                )


def _output(model: Model) -> dict[str, Any]:
    repair = model.repair
    return {
        "size": math.prod(model.shape),
        "scaling": model.scaling,
        "groups": [
            {"responses": group.responses, "members": list(_members(group.surface))}
            for group in model.groups
        ],
        "repair": repair,
        "bounded": math.isfinite(repair.low) or math.isfinite(repair.high),
        "length": math.prod(model.shape[repair.axis : repair.axis + 1]),
        "step": math.prod(model.shape[repair.axis + 1 :]),
    }


def _members(surface: Any) -> Iterator[dict[str, Any]]:
    blend = isinstance(surface, Blend)
    parts = zip(surface.shares, surface.members, strict=True) if blend else [(1.0, surface)]
    for share, member in parts:
        if not share:
            continue
        kernel = member.kernel
        effects = np.empty((0, member.weights.shape[1]))
        if kernel.effects is not None:
            effects = (kernel.features(member.sites) * kernel.effects.ravel()).T @ member.weights
        yield {
            "share": share,
            "family": re.sub(r"\W", "_", kernel.family),
            "radial": isinstance(FAMILIES[kernel.family], Radial),
            "width": len(kernel.rates) + (kernel.direction is not None),
            "runs": len(member.sites),
            "degree": len(effects) // len(kernel.rates),
            "terms": member.terms,
            "bend": member.bend,
            "arrays": {
                "rates": kernel.rates,
                "shapes": kernel.shapes,
                "warps": np.zeros_like(kernel.rates) if kernel.warps is None else kernel.warps,
                "direction": np.zeros(1) if kernel.direction is None else kernel.direction,
                "sites": kernel.scaled(member.sites),
                "weights": np.vstack([member.weights, effects, member.coefficients]),
            },
        }
