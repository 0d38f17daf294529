"""The report's findings: leave-one-out accuracy, and the verdict on trusting the emulator."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from emulator.alignment.surface import Aligned
from emulator.analysis.answers import cell
from emulator.ensemble.low_rank import LowRank
from emulator.ensemble.stacking import Blend
from emulator.model.model import Model
from emulator.model.model_set import validity_of
from emulator.space.zones import Validity, in_percent
from emulator.training.data import entry_name
from emulator.training.outliers import suspect_runs
from emulator.validity.survey import even_sample
from orchestrator.console import counted

_GOOD, _FAIR = 0.05, 0.25
_TOO_FEW_COVERED = 0.85
_RUNS_PER_INPUT = 5
_WORST = 5


class LabelledError(NamedTuple):
    """The leave-one-out error of one run or one response."""

    label: str
    rmse: float


@dataclass(frozen=True)
class Accuracy:
    """One output's leave-one-out accuracy."""

    model: Model
    rmse: float
    coverage: float
    """The share of left-out values that fell within their 95% intervals."""
    repair: str
    """How predictions were moved to keep bounds and order; empty if none was."""
    worst_runs: list[LabelledError]
    worst_responses: list[LabelledError]

    @classmethod
    def of(cls, model: Model) -> "Accuracy":
        found, runs = model.loo(), len(model.points)
        low, high = found.interval(0.95)
        known = ~np.isnan(model.observed)
        varying = known & (model.scaling.span > 0).reshape(model.shape)
        covered = ((low <= model.observed) & (model.observed <= high))[varying]
        squares = np.nan_to_num((found.mean - model.observed) ** 2).reshape(runs, -1)
        by_run, by_response = (
            np.sqrt(squares.sum(axis) / np.maximum(known.reshape(runs, -1).sum(axis), 1))
            for axis in (1, 0)
        )

        def response(k: int) -> str:
            place = np.unravel_index(k, model.shape)
            return model.labels[k] if model.labels else entry_name(model.name, place)

        return cls(
            model,
            float(np.sqrt(squares.sum() / known.sum())),
            float(covered.mean()) if covered.size else 1.0,
            str(found.repair) if found.repair.moved else "",
            [
                LabelledError(describe_point(model, model.points[i]), by_run[i])
                for i in np.argsort(-by_run)[:_WORST]
            ],
            [LabelledError(response(k), by_response[k]) for k in np.argsort(-by_response)[:_WORST]],
        )

    @property
    def grade(self) -> str:
        error = self.model.cv_error
        return "good" if error <= _GOOD else "fair" if error <= _FAIR else "poor"


def describe_point(model: Model, point: Any) -> str:
    """A point as text, such as "k = 2, metal = tin"."""
    shown = model.space.shown(point)
    return ", ".join(f"{name} = {cell(shown[name])}" for name in model.space.names)


class Verdict(NamedTuple):
    """The answer to whether the emulator can be trusted, with its reasons and the next steps."""

    grade: str
    headline: str
    how_far: list[str]
    next_steps: list[str]


def verdict(accuracies: Sequence[Accuracy], status: dict[str, Any] | None) -> Verdict:
    """Judge the emulator by its worst output. `status` is the campaign's, if there is one."""
    worst = max(accuracies, key=lambda accuracy: accuracy.model.cv_error)
    model, error = worst.model, worst.model.cv_error
    runs, inputs = len(model.points), len(model.space.inputs)
    whose = f"On its worst output, “{model.name}”, it" if len(accuracies) > 1 else "It"
    how_far = [
        f"{whose} misses a run that it has not seen by {percent(error)} of the spread between runs."
    ]
    stages = status["stages"] if status else []
    tested = stages[-1]["test_error"] if stages else None
    if tested is not None:
        how_far.append(f"Before the latest runs joined it, it missed them by {percent(tested)}.")
    caveats = _caveats(accuracies, runs, inputs)
    grade = "fair" if worst.grade == "good" and (caveats or (tested or 0) > _FAIR) else worst.grade
    validity = validity_of(accuracy.model for accuracy in accuracies)
    how_far += [
        *_zone_findings(model, validity),
        *(status["caveats"] if status else ()),
        *caveats,
        "It knows nothing outside its ranges, nor of any feature that falls between the runs.",
    ]
    headline = {
        "good": "Yes, within its ranges.",
        "fair": "For trends and rough values, but not for fine decisions.",
        "poor": "Not yet." if len(accuracies) == 1 else f"Not yet for “{model.name}”.",
    }[grade]
    if validity.zones:
        kinds = {zone.success is None for zone in validity.zones}
        places = (
            ("where no run was made" if gap else "where runs failed") for gap in sorted(kinds)
        )
        where = " or ".join(places)
        headline = f"Yes, but not {where}." if grade == "good" else f"{headline} Never {where}."
    more = max(inputs, runs // 2)
    steps = (
        ["Use it, and confirm any point that you decide on with one real run."]
        if grade == "good"
        else [
            f"Add about {counted(more, 'run')}. In a study, add a [[stages]] table with "
            f"runs = {more} and run it again; no run is repeated.",
            'Narrow the ranges. If a positive output spans decades, set scale = "log".',
        ]
    )
    if suspicion := status["suspects"] if status else _suspicion(accuracies):
        headline, grade = "Not until its suspect runs are checked.", "poor"
        steps = [suspicion[0].upper() + suspicion[1:]]
    if len(validity.zones) > len(validity.failures):
        steps.append("Add a stage, whose runs will go where none was made, or narrow the ranges.")
    if failures := len(status["failures"]) if status else 0:
        remedy = (
            "Mend the simulator and run again with --retry-failed, or leave that part out with "
            "region.where."
            if validity.failures
            else "They show no clear pattern, so the emulator predicts there as elsewhere. If "
            "their cause has passed, run again with --retry-failed."
        )
        steps.append(f"Look at the {counted(failures, 'failed run')} below. {remedy}")
    return Verdict(grade, headline, how_far, steps)


def _suspicion(accuracies: Sequence[Accuracy]) -> str:
    """Name the runs with wild values by their points, for a model that has no campaign."""
    return " ".join(
        f"The run at {describe_point(a.model, a.model.points[row])} is suspect: {fault}. If it "
        "went wrong, fit again without it."
        for a in accuracies
        for row, fault in suspect_runs(a.model).items()
    )


def _zone_findings(model: Model, validity: Validity) -> Iterator[str]:
    """Yield a sentence for each zone in which runs failed or none was made."""
    if not validity.zones:
        return
    sites = model.coordinates.sites(even_sample(model.coordinates))
    for zone in validity.zones:
        share = zone.holds(sites).sum() / max(len(sites), 1)
        size = f", which is about {percent(share)} of the region" if share else ""
        text = f"It does not hold {zone.text}{size}."
        if zone.success is not None:
            text += f" The chance that a run there succeeds is {in_percent(zone.success)}."
        yield text


def _caveats(accuracies: Sequence[Accuracy], runs: int, inputs: int) -> list[str]:
    """Reasons to distrust the measured error. Any of them lowers a grade of "good" to "fair"."""
    caveats = [
        f"The error bars of “{a.model.name}” are too narrow: they held {a.coverage:.0%} of the "
        "left-out values, not 95%."
        for a in accuracies
        if a.coverage < _TOO_FEW_COVERED
    ][:3]
    if runs < _RUNS_PER_INPUT * inputs:
        caveats.append(
            f"With {counted(runs, 'run')} for {counted(inputs, 'input')}, these figures are "
            "themselves rough."
        )
    surfaces = (group.surface for a in accuracies for group in a.model.groups)
    if not all(isinstance(surface, Blend | LowRank | Aligned) for surface in surfaces):
        caveats.append("A named method's parameters have seen every run, which flatters it.")
    return caveats


def percent(share: float) -> str:
    """A share as a percentage, to two significant digits."""
    return "under 0.01%" if share < 1e-4 else f"{float(f'{100 * share:.2g}'):g}%"
