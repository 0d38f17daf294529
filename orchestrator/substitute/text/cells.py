"""The numbers on matched lines, with their values in every run."""

from dataclasses import dataclass

import numpy as np

from emulator.arrays import Floats, Indices, Mask
from orchestrator.substitute.text.matching import Matching
from orchestrator.substitute.text.printout import Printout
from orchestrator.substitute.text.rewording import UNKNOWN, reworded


@dataclass
class Cells:
    """The text of each matched line, and arrays with an entry for each number on them."""

    texts: list[str]
    reworded: list[int]
    """The lines that have NaN for some words."""
    lines: Indices
    starts: Indices
    ends: Indices
    """With `starts`, where the number stands in its line's text."""
    numbers: Indices
    """Of shape (runs, cells): its index in each run's printout, or -1."""
    values: Floats
    """Of that shape too, with NaN where a run lacks the line."""
    responses: Indices
    is_needed: Mask
    is_interpolated: Mask
    is_level: Mask

    @classmethod
    def of(cls, matching: Matching) -> "Cells":
        """Take each line's text from the first run that has it."""
        printouts, lines = matching.printouts, matching.lines
        lenders = (lines >= 0).argmax(axis=1)
        wordings = np.take_along_axis(matching.wordings, lenders[:, None], axis=1)
        differs = ((matching.wordings != wordings) & (lines >= 0)).any(axis=1)
        merged = {
            line: reworded(
                [(p, at) for p, at in zip(printouts, lines[line], strict=True) if at >= 0]
            )
            for line in np.flatnonzero(differs).tolist()
        }
        texts, counts = np.empty(len(lines), object), np.zeros(len(lines), int)
        for run, printout in enumerate(printouts):
            own = lines[lenders == run, run]
            spans = zip(
                printout.line_starts[own].tolist(),
                printout.line_starts[own + 1].tolist(),
                strict=True,
            )
            texts[lenders == run] = [printout.text[start:end] for start, end in spans]
            counts[lenders == run] = np.diff(printout.firsts)[own]
        counts[list(merged)] = [len(own.spans) for own in merged.values()]
        firsts = np.cumsum(counts) - counts
        owners = np.repeat(np.arange(len(lines)), counts)
        places = np.arange(len(owners)) - firsts[owners]
        numbers = np.full((len(printouts), len(owners)), -1)
        starts, ends = np.zeros((2, len(owners)), int)
        for run, printout in enumerate(printouts):
            own = lines[owners, run]
            has = (own >= 0) & ~differs[owners]
            numbers[run, has] = printout.firsts[own[has]] + places[has]
            lends = has & (lenders[owners] == run)
            offsets = printout.line_starts[own[lends]]
            starts[lends] = printout.starts[numbers[run, lends]] - offsets
            ends[lends] = printout.ends[numbers[run, lends]] - offsets
        for line, (text, own_spans, indices) in merged.items():
            texts[line] = text
            for cell, (span, in_runs) in enumerate(
                zip(own_spans, indices, strict=True), firsts[line]
            ):
                starts[cell], ends[cell] = span
                numbers[lines[line] >= 0, cell] = in_runs
        return cls(
            texts.tolist(),
            [n for n, own in merged.items() if UNKNOWN in own.text],
            owners,
            starts,
            ends,
            numbers,
            *_gathered(list(printouts), numbers),
        )

    @property
    def spreads(self) -> Floats:
        return np.fmax.reduce(self.values) - np.fmin.reduce(self.values)


def _gathered(
    printouts: list[Printout], numbers: Indices
) -> tuple[Floats, Indices, Mask, Mask, Mask]:
    """Each cell's values, the response that the runs agree on, and the flags that any run sets."""
    values = np.full(numbers.shape, np.nan)
    low, high = np.full(numbers.shape[1], np.iinfo(int).max), np.full(numbers.shape[1], -1)
    flags = np.zeros((3, numbers.shape[1]), bool)
    for row, printout, own in zip(values, printouts, numbers, strict=True):
        has = own >= 0
        row[has], responses = printout.values[own[has]], printout.responses[own[has]]
        low[has], high[has] = np.minimum(low[has], responses), np.maximum(high[has], responses)
        given = printout.is_needed, printout.is_interpolated, printout.is_level
        for flag, source in zip(flags, given, strict=True):
            flag[has] |= source[own[has]]
    return values, np.where(low == high, high, -1), flags[0], flags[1], flags[2]
