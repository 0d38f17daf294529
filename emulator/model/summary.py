"""A fitted model in a few lines that a person can read."""

import numpy as np

from emulator.arrays import Floats
from emulator.model.posterior import FittedOutput
from emulator.model.prediction import Prediction

_TRIAL_RUNS = 200


def summarise(model: FittedOutput, left_out: Prediction, cv_error: float) -> str:
    """The text of `Model.summary`, given the model's leave-one-out predictions and error."""
    size = model.scaling.span.size
    low, high = left_out.interval(0.95)
    judged = ~np.isnan(model.observed) & (model.scaling.span > 0).reshape(model.shape)
    lines = [
        f"{model.name}: {size:,} response{'s' * (size > 1)} from {len(model.points):,} runs"
        + (", fitted as logarithms" if model.scaling.log else "")
    ]
    if judged.any():
        covered = ((low <= model.observed) & (model.observed <= high))[judged].mean()
        shares = sorted(zip(_importance(model), model.space.names, strict=True), reverse=True)
        lines += [
            f"  cross-validated error: {100 * cv_error:.3g}% of the standard deviation",
            f"  95% intervals held {covered:.0%} of the left-out values",
            "  inputs that matter: " + ", ".join(f"{name} {share:.0%}" for share, name in shares),
        ]
    for group in model.groups:
        count = len(group.responses)
        whom = "model" if count == size else f"model of {count:,} response{'s' * (count > 1)}"
        lines.append(f"  {whom}: " + group.surface.describe().replace("\n", "\n    "))
    absent = np.count_nonzero(model.scaling.unknown)
    if constant := np.count_nonzero(model.scaling.span == 0) - absent:
        lines.append(f"  responses that never vary: {constant:,}")
    if absent:
        lines.append(f"  responses left out, since the runs lack them: {absent:,}")
    if left_out.repair.moved:
        lines.append(f"  on the left-out runs, {left_out.repair}")
    lines += [f"  {line}" for line in model.validity.lines()]
    return "\n".join(lines)


def mean_variance(model: FittedOutput) -> float:
    """The variance between the runs, averaged over the responses that they have."""
    known = ~model.scaling.unknown.reshape(model.shape)
    return float(np.mean(np.nanvar(model.observed[:, known], axis=0)))


def _importance(model: FittedOutput) -> Floats:
    """Permutation importance: each input's share of the change when it alone is shuffled."""
    rng = np.random.default_rng(0)
    count = min(_TRIAL_RUNS, max(20, 2_000_000 // model.scaling.span.size))
    points, others = rng.choice(model.points, size=(2, count))
    base, changes = model.mean_at(model.coordinates.sites(points)), []
    for j in range(points.shape[1]):
        shuffled = points.copy()
        shuffled[:, j] = others[:, j]
        with np.errstate(all="ignore"):  # A derived value may be undefined at a shuffled point.
            moved = model.mean_at(model.coordinates.sites(shuffled))
            changes.append(
                np.nansum(((moved - base) / (np.nanmax(base) - np.nanmin(base) or 1)) ** 2)
            )
    return np.array(changes) / (sum(changes) or 1)
