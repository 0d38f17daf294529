"""Filling the C templates with a model's data."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from emulator.alignment.assembly import TRIAL_MOVES
from emulator.alignment.layout import LEAST_GAP
from emulator.arrays import Floats
from emulator.codegen.layout import EnsembleMember, flatten, response_names
from emulator.codegen.rendering import environment
from emulator.correlation.warp import REACH
from emulator.kriging.cholesky import JITTER
from emulator.model.model import Model
from emulator.model.model_set import validity_of
from emulator.space.expression import TOLERANCE
from emulator.space.zones import INSIDE, Validity

LANES = 8
"""The number of 64-bit floats in the widest SIMD vector. Runs are padded to a multiple of it."""


def identifier(text: str) -> str:
    """A valid C identifier made from any text, such as a file's name."""
    name = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")
    return name if name[:1].isalpha() else f"model_{name}".rstrip("_")


def c_source(
    models: Sequence[Model],
    name: str = "model",
    *,
    with_sd: bool = True,
    about: str = "",
    validity: Validity | None = None,
) -> dict[str, str]:
    """The text of NAME.h and NAME.c, by file name, for outputs that were fitted together.

    Every exported symbol starts with NAME. Without `with_sd` the code predicts only the mean, and
    is smaller. `validity` takes the place of the models' own.
    """
    space, outputs = models[0].space, flatten(models)
    groups = [group for output in outputs for group in output.all_groups]
    members = [m for group in groups for m in group.members if with_sd or m.mean_weight]
    assemblies = [output.aligned.assembly for output in outputs if output.aligned]
    moving = [assembly for assembly in assemblies if assembly.fractions]
    ordered = [output for output in outputs if output.model.repair.direction]
    data = {
        "name": name,
        "with_sd": with_sd,
        "about": about,
        "space": space,
        "variables": {key: f"v[{j}]" for j, key in enumerate([*space.names, *space.formulas])},
        "predictors": models[0].coordinates.predictors,
        "limits": models[0].coordinates.limits,
        "validity": validity_of(models) if validity is None else validity,
        "inside": INSIDE,
        "outputs": outputs,
        "responses": outputs[-1].offset + outputs[-1].size,
        "families": {member.family: member.radial for member in members},
        "most_runs": max((_padded(len(m.kriging.sites)) for m in members), default=LANES),
        "most_extras": max((len(m.extra_weights) for m in members), default=1),
        "rules": {output.model.repair.rule for output in ordered},
        "longest_sequence": max((output.sequence[0] for output in ordered), default=0),
        "has_ensemble": any(len(group.members) > 1 for group in groups),
        "most_lines": max((len(own) for a in moving for own in a.fractions), default=0),
        "most_knots": max((count for a in moving for count in a.knot_counts), default=0),
        "least_gap": LEAST_GAP,
        "trial_moves": TRIAL_MOVES,
        "mean_arrays": _mean_arrays,
        "sd_arrays": _sd_arrays,
        "padded": _padded,
        "tolerance": TOLERANCE,
        "jitter": JITTER,
        "reach": REACH,
        "lanes": LANES,
    }
    templates = environment()
    return {f"{name}.{end}": templates.get_template(f"model.{end}").render(data) for end in "hc"}


def csv_main(models: Sequence[Model], strict: bool) -> dict[str, str]:
    """The main.c of a program that reads points as CSV and writes predictions."""
    names = response_names(models)
    suffix, taken = "_sd", set(names)
    while any(name + suffix in taken for name in names):
        suffix = "_" + suffix
    headers = [",".join(csv_text(name + end) for name in names) for end in ("", suffix)]
    data = {"space": models[0].space, "headers": headers, "strict": strict}
    return {"main.c": environment().get_template("csv_main.c").render(data)}


def csv_text(name: str) -> str:
    """Text as a CSV cell, quoted where needed.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, because quotes alone
    do not prevent that.
    """
    if re.match(r"'*[=+@\t\r-]", name) and not re.fullmatch(r"[+-][\d.]+([eE][+-]?\d+)?", name):
        name = "'" + name
    return '"' + name.replace('"', '""') + '"' if re.search(r'[\s,;"#]|^%', name) else name


def _padded(runs: int) -> int:
    return -(-runs // LANES) * LANES


def _pad_runs(rows: Floats, mode: Any = "constant") -> Floats:
    return np.pad(rows, [(0, _padded(len(rows)) - len(rows)), (0, 0)], mode)


def _mean_arrays(member: EnsembleMember) -> dict[str, Any]:
    """The arrays of `struct member` in kriging.c, in its order.

    The sites are stored predictor by predictor, so that loops over the runs vectorise.
    """
    kriging, kernel = member.kriging, member.kriging.kernel
    weights = np.vstack([_pad_runs(kriging.weights), member.extra_weights])
    return {
        "rates": kernel.rates,
        "shapes": kernel.shapes,
        "warps": np.zeros_like(kernel.rates) if kernel.warps is None else kernel.warps,
        "warp_scales": np.ones_like(kernel.rates)
        if kernel.warps is None
        else np.expm1(kernel.warps),
        "direction": np.zeros_like(kernel.rates) if kernel.direction is None else kernel.direction,
        "sites": _pad_runs(kernel.scaled(kriging.sites), "edge").T,
        "weights": weights,
        "terms": kriging.terms,
    }


def _sd_arrays(member: EnsembleMember) -> dict[str, Any]:
    """The arrays of `struct variance_data` in uncertainty.c."""
    roots = member.kriging.variance_factors()
    pattern = np.zeros(len(member.kriging.variance), dtype=int)
    for number, (_, columns, _) in enumerate(roots.gaps, 1):
        pattern[columns] = number
    return {
        "lower": roots.lower[np.tril_indices(len(roots.lower))],
        "directions": roots.directions.T,
        "untrend": roots.untrend,
        "effects": member.effects,
        "effect_sd": member.effect_sd,
        "variance": member.kriging.variance,
        "pattern": pattern if roots.gaps else pattern[:0],
        "gap_sizes": np.array([len(rows) for rows, _, _ in roots.gaps], dtype=int),
        "gap_rows": np.concatenate([pattern[:0], *(rows for rows, _, _ in roots.gaps)]),
        "gap_covariances": np.concatenate([np.empty(0), *(c.ravel() for _, _, c in roots.gaps)]),
    }
