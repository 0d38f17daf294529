"""Making the draft of a binary file: a real run's bytes, with the arrays as cells."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from adapters.formats.stored import BinaryLayout, StoredArray
from emulator.arrays import Floats, Indices
from orchestrator.console import counted
from orchestrator.substitute.draft import Column, Draft
from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.number_formats import binary_format
from orchestrator.substitute.text.drafting import text_draft
from orchestrator.substitute.text.printout import Printout

_FILL_DISTANCE = 10
"""A repeated value marks gaps if it lies this many times the others' range beyond them."""


def binary_draft(
    name: str, layouts: Mapping[int, BinaryLayout], runs: int, levels: Sequence[str]
) -> Draft:
    """Draft a file from its layouts in some of `runs` runs, of which most must have one layout."""
    kinds = {run: _kind(layout) for run, layout in layouts.items()}
    usual, count = Counter(kinds.values()).most_common(1)[0]
    if 2 * count <= len(layouts):
        raise NoNativeSubstitute(
            f"the arrays in {name} differ in length between runs. Have the solver write it on one "
            "fixed grid, or as text"
        )
    layouts = {run: layout for run, layout in layouts.items() if kinds[run] == usual}
    first = next(iter(layouts.values()))
    between = {run: _between(layout) for run, layout in layouts.items()}
    draft, text = Draft(name, b""), bytearray()
    old, new, replayed = [0], [0], 0
    for index, (start, end) in enumerate(between[min(between)]):
        versions = {run: layouts[run].content[slice(*own[index])] for run, own in between.items()}
        part = Draft(name, first.content[start:end])
        if len(set(versions.values())) > 1:
            if first.is_text_between and not _is_encoded(first, start, end):
                printouts = [Printout.of(run, own, levels) for run, own in versions.items()]
                part = text_draft(name, printouts, runs, levels)
            else:
                replayed += 1
        draft.take_in(part, len(text))
        text += part.text
        old.append(end)
        new.append(len(text))
        if index < len(first.arrays):
            text += first.content[end : first.arrays[index].end]

    def moved(offsets: Indices) -> Indices:
        """Offsets within arrays or at their ends, once the text between has changed length."""
        before = np.searchsorted(old, offsets, "right") - 1
        return offsets + np.subtract(new, old)[before]

    for label, offsets, dtype, values, fill in _arrays(layouts, runs):
        own = moved(offsets)
        unread = np.full(len(own), -1), np.zeros(len(own), bool)
        given = own, own + dtype.itemsize, values, binary_format(dtype), *unread
        draft.columns.append(Column(f'the array "{label}"', *given, is_field=True, fill=fill))
    draft.base64 = [tuple(span) for span in moved(np.reshape(first.base64, (-1, 2))).tolist()]
    draft.text = bytes(text)
    if replayed:
        draft.notes.append(
            f"warning: {name} differs between runs in {counted(replayed, 'place')} outside its "
            "known arrays, where the substitute writes one run's bytes. If those are results and "
            "not dates or names, declare them as outputs."
        )
    return draft


def _kind(layout: BinaryLayout) -> tuple[object, ...]:
    return tuple((array.name, array.dtype.str, array.count) for array in layout.arrays)


def _between(layout: BinaryLayout) -> list[tuple[int, int]]:
    """The ranges before, between and after the arrays."""
    starts = [0, *(array.end for array in layout.arrays)]
    ends = [*(array.offset for array in layout.arrays), len(layout.content)]
    return list(zip(starts, ends, strict=True))


def _is_encoded(layout: BinaryLayout, start: int, end: int) -> bool:
    return any(low <= start and end <= high for low, high in layout.base64)


def _arrays(
    layouts: Mapping[int, BinaryLayout], runs: int
) -> Iterator[tuple[str, Indices, np.dtype[np.generic], Floats, float | None]]:
    """Yield each variable's name, its varying numbers' offsets, type and values, and its fill."""
    first, pieces = next(iter(layouts.values())), defaultdict(list)
    for index, array in enumerate(first.arrays):
        pieces[array.name, array.dtype].append(index)
    for (name, dtype), indices in pieces.items():
        values = np.full((runs, sum(first.arrays[index].count for index in indices)), np.nan)
        for run, layout in layouts.items():
            with np.errstate(invalid="ignore"):
                own = [layout.arrays[index].values(layout.content) for index in indices]
                values[run] = np.concatenate(own)
        given = values[list(layouts)]
        varies = ~np.isclose(given, given[0], 0, 0, equal_nan=True).all(axis=0)
        fill = _fill_value(given[:, varies]) if varies.any() else None
        values[(values == fill) | np.isinf(values)] = np.nan
        if varies.any():
            offsets = np.concatenate([_offsets(first.arrays[index]) for index in indices])
            yield name, offsets[varies], dtype, values[:, varies], fill


def _fill_value(values: Floats) -> float | None:
    """The value that marks gaps, such as NaN, -999 or 9.97e36, if there is one."""
    if np.isnan(values).any():
        return np.nan
    for extreme in (values.min(), values.max()):
        others = values[values != extreme]
        # Zero beside a band of other values is a result, such as a valve that is shut.
        if abs(extreme) >= 99 and 1 < others.size < values.size - 1:
            distance, scale = np.abs(others - extreme).min(), np.abs(others).max()
            if distance > _FILL_DISTANCE * max(np.ptp(others), scale / _FILL_DISTANCE):
                return float(extreme)
    return None


def _offsets(array: StoredArray) -> Indices:
    return np.arange(array.offset, array.end, array.dtype.itemsize)
