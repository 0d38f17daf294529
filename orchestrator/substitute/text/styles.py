"""Inferring how the numbers of a column are printed and padded, from a sample of them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from emulator.arrays import Floats, Indices
from orchestrator.substitute.number_formats import NumberFormat, infer_format, style_of
from orchestrator.substitute.text.printout import Printout

_CELLS_SAMPLED, _RUNS_SAMPLED = 24, 24
_FEWEST_RUNS = 5
"""With fewer runs, numbers that keep their count of decimals may do so by chance."""
_AGREED = 0.9
_WIDEST = 200


class Style(NamedTuple):
    """How some cells of a column are written. See `Column` for `width` and `usual_length`."""

    cells: Indices
    number_format: NumberFormat
    width: int
    usual_length: int
    spaces: int
    """How many of the spaces on the padded side are no padding, and always stay."""


def styles_of(printouts: Sequence[Printout], numbers: Indices, values: Floats) -> Iterator[Style]:
    """Yield the styles of a column, given each cell's index and value in each run.

    There are several if each cell keeps a count of decimals of its own, as where the rows of a
    table are different quantities.
    """
    cells = np.arange(numbers.shape[1])
    sample = _sample(printouts, numbers, values)
    styles = [{style_of(own.printed(number)) for own, number in cell} for cell in sample]
    is_mixed = len(set().union(*styles)) > 1 and len(printouts) >= _FEWEST_RUNS
    if not is_mixed or any(len(own) > 1 for own in styles):
        yield _style(cells, sample)
        return
    parts = defaultdict(list)
    for cell, (run, own) in enumerate(zip((numbers >= 0).argmax(axis=0), numbers.T, strict=True)):
        parts[style_of(printouts[run].printed(own[run]))].append(cell)
    for part in parts.values():
        yield _style(cells[part], _sample(printouts, numbers[:, part], values[:, part]))


def fine_enough(number_format: NumberFormat, grid: Floats) -> NumberFormat:
    """Give a coordinate more digits if the simulator's format is too coarse for the common grid.

    For example, whole seconds cannot tell the steps of a finer grid apart.
    """
    steps, units = np.diff(grid), number_format.units(grid)
    if number_format.kind == "c" or not len(steps) or not ((steps > 0).all() or (steps < 0).all()):
        return number_format
    step = np.abs(steps).min()
    is_exact = np.abs((grid / units).round() * units - grid).max() < 1e-9 * step
    if is_exact or units.max() < (1 if number_format[:2] == ("f", 0) else 0.1) * step:
        return number_format
    return NumberFormat("g", 10, number_format.letter)


def _sample(
    printouts: Sequence[Printout], numbers: Indices, values: Floats
) -> list[list[tuple[Printout, int]]]:
    """Some cells in some runs. The least and the greatest are among them."""
    count = numbers.shape[1]
    cells = set(range(0, count, -(-count // _CELLS_SAMPLED)))
    if count > _CELLS_SAMPLED:
        sizes = np.fmax.reduce(np.abs(values))
        signed = np.nan_to_num(np.fmin.reduce(values))
        ends = np.where(sizes > 0, sizes, np.inf), -np.nan_to_num(sizes), signed
        cells |= {count - 1, *(int(own.argmin()) for own in ends)}
    sample = []
    for cell in sorted(cells):
        runs = np.flatnonzero(numbers[:, cell] >= 0)
        runs = runs[np.argsort(values[runs, cell])].tolist()
        chosen = {*runs[:: -(-len(runs) // _RUNS_SAMPLED)], runs[-1]}
        sample.append([(printouts[run], int(numbers[run, cell])) for run in sorted(chosen)])
    return sample


def _style(cells: Indices, sample: list[list[tuple[Printout, int]]]) -> Style:
    texts, before, after = [], [], []
    for printout, number in (pair for cell in sample for pair in cell):
        start, end = printout.starts[number], printout.ends[number]
        left, right = (
            printout.text[max(0, start - _WIDEST) : start],
            printout.text[end : end + _WIDEST],
        )
        texts.append(printout.printed(number))
        before.append(len(left) - len(left.rstrip(" ")))
        after.append(len(right) - len(right.lstrip(" ")))
    number_format, lengths = infer_format(texts), [len(text) for text in texts]
    is_even = len(set(lengths)) == 1
    for spaces, side in ((before, 1), (after, -1)):
        totals = Counter(map(sum, zip(lengths, spaces, strict=True)))
        total, count = totals.most_common(1)[0]
        # Numbers that are all as long show their padding only by a gap that is wider than needed.
        is_padded = side > 0 and min(spaces) > 1 if is_even else len(set(spaces)) > 1
        if is_padded and count >= _AGREED * len(texts):
            kept = min(1, *spaces)
            return Style(cells, number_format, side * (total - kept), 0, kept)
    is_in_columns = is_even and (min(before) > 0 or left[-1:].isdigit())
    return Style(cells, number_format, 0, lengths[0] if is_in_columns else 0, 0)
