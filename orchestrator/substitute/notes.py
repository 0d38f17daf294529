"""Telling the user what the substitute emulates unasked, and what it cannot predict."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from emulator.arrays import Mask
from orchestrator.console import counted
from orchestrator.substitute.discovery import MOST_EMULATED
from orchestrator.substitute.draft import Draft
from orchestrator.substitute.plan import Plan

LISTING = "unpredictable.txt"
_LISTED = 8


def error_lines(plan: Plan) -> Iterator[str]:
    """Yield the cross-validated errors of what is emulated beside the study's outputs."""
    is_emulated = ~np.isnan(plan.errors) & ~plan.is_unpredictable
    for draft in plan.drafts:
        own = [plan.errors[plan.cells[c]][is_emulated[plan.cells[c]]] for c in draft.columns]
        if len(errors := np.concatenate([np.empty(0), *own])):
            typical, high = np.percentile(errors, [50, 90])
            tail = f" (9 in 10 under {100 * high:.2g}%)" if len(errors) >= 10 else ""
            yield (
                f"{draft.name}: {counted(len(errors), 'further number')}, with a median error of "
                f"{100 * typical:.2g}%{tail}"
            )
    if plan.presences:
        model = plan.further[-1]
        is_wrong = (model.loo().mean > 0.5) != (model.observed > 0.5)
        has_gaps = {d: any(c.fill is not None for c in d.columns) for d in plan.drafts}
        names = ", ".join(draft.name for draft in plan.drafts if draft.passages or has_gaps[draft])
        share = is_wrong[~np.isnan(model.observed)].mean()
        yield f"{names}: which lines or values appear, misjudged in {share:.0%} of cases"


def unpredictable_lines(plan: Plan) -> list[str]:
    """A line for each kind of number that is not emulated."""
    return [
        f"{draft.name}: {label}{f' ({count:,} times)' if count > 1 else ''}"
        for draft in plan.drafts
        for label, count in _labels(plan, draft, plan.is_unpredictable).items()
    ]


def notes(plan: Plan, use_means: bool) -> Iterator[str]:
    """Yield the messages that end a build."""
    for draft in plan.drafts:
        yield from draft.notes
    if errors := list(error_lines(plan)):
        yield "\n  ".join(["The substitute also emulates, by cross-validation:", *_few(errors)])
    if lines := unpredictable_lines(plan):
        count = counted(int(plan.is_unpredictable.sum()), "number")
        how = "the mean" if use_means else "NaN"
        said = f"The substitute writes {how} for {count} that it cannot predict, such as timings:"
        rest = [f"and {len(lines) - _LISTED:,} more, in {LISTING}"] * (len(lines) > _LISTED)
        hint = ['For their means, set unpredictable = "mean" under [substitute].'] * (not use_means)
        yield "\n".join(["\n  ".join([said, *lines[:_LISTED], *rest]), *hint])
    for draft in plan.drafts:
        if over := sum(_labels(plan, draft, plan.is_over_limit).values()):
            yield (
                f"warning: {draft.name} has {over:,} numbers that are not emulated, since the "
                f"limit is {MOST_EMULATED:,} that the study does not read. Declare them as outputs."
            )


def _labels(plan: Plan, draft: Draft, chosen: Mask) -> Counter[str]:
    found: Counter[str] = Counter()
    for column in draft.columns:
        found[column.label] += int(chosen[plan.cells[column]].sum())
    return +found


def _few(lines: list[str]) -> list[str]:
    return lines[:_LISTED] + [f"and {len(lines) - _LISTED} more: see --about"] * (
        len(lines) > _LISTED
    )
