"""Lines that every run has, in other words: a date, a folder's name, a verdict beside a result."""

import re
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from emulator.arrays import Indices
from orchestrator.substitute.text.conditions import stretches
from orchestrator.substitute.text.matching import Matching
from orchestrator.substitute.text.printout import Printout

UNKNOWN = "NaN"
_WORD = re.compile(r"[\w./\x80-\xff-]++|\r\n|[^ \t]")
_MOST_LINES = 20


class _Item(NamedTuple):
    """A word or a number. Items of one kind match: the word itself, a response, or any number."""

    start: int
    end: int
    kind: Hashable
    number: int = -1


class Reworded(NamedTuple):
    """A line with NaN for the words that differ, and its numbers' spans and indices in each run."""

    text: str
    spans: list[tuple[int, int]]
    numbers: list[list[int]]


def with_rewordings_matched(matching: Matching, always: bool = False) -> Matching:
    """Match unmatched lines where each run has as many, and they begin alike or `always`.

    A choice between two wordings that each recur is left, since it can be predicted.
    """
    lines, wordings = matching.lines.copy(), matching.wordings.copy()
    for start, stop in stretches((lines < 0).any(axis=1)):
        has = lines[start:stop] >= 0
        count = has[:, 0].sum()
        if count > _MOST_LINES or (has.sum(axis=0) != count).any():
            continue
        own, worded = (a[start:stop].T[has.T].reshape(-1, count).T for a in (lines, wordings))
        is_choice = len(np.unique(has, axis=0)) <= 2 and has.sum(axis=1).min() > 1
        if always or (not is_choice and all(_begin_alike(matching.printouts, row) for row in own)):
            lines[start:stop] = -1
            lines[start : start + count], wordings[start : start + count] = own, worded
    kept = (lines >= 0).any(axis=1)
    return matching._replace(lines=lines[kept], wordings=wordings[kept])


def reworded(versions: Sequence[tuple[Printout, int]]) -> Reworded:
    """Merge the versions of a line, each given as a printout and the line's index in it."""
    printout, line = versions[0]
    split = [_split_at_responses(_items(*version)) for version in versions]
    if len(set(map(len, split))) > 1:
        split = [[_items(*version)] for version in versions]
    text, spans, numbers = [""], [], []
    length, done = 0, int(printout.line_starts[line])
    for column in (own for parts in zip(*split, strict=True) for own in _comparable(parts)):
        first = column[0]
        is_shared = all(item.kind == first.kind for item in column)
        # A number at the end of a word that differs, as in a folder's name, is part of that word.
        is_suffix = text[-1] == UNKNOWN and first.start == done and first.kind == (-1, False)
        if first.kind is not None and not is_suffix:
            word = printout.text[first.start : first.end] if is_shared else UNKNOWN
            text += [printout.text[done : first.start], word]
            length += first.start - done + len(word)
            if is_shared and first.number >= 0:
                spans.append((length - len(word), length))
                numbers.append([item.number for item in column])
        done = first.end
    return Reworded("".join(text), spans, numbers)


def _begin_alike(printouts: Sequence[Printout], lines: Indices) -> bool:
    firsts = (_items(own, line)[:1] for own, line in zip(printouts, lines.tolist(), strict=True))
    return len({item.kind for own in firsts for item in own}) == 1


def _items(printout: Printout, line: int) -> list[_Item]:
    items: list[_Item] = []

    def add_words(end: int) -> None:
        start = items[-1].end if items else int(printout.line_starts[line])
        items.extend(_Item(*m.span(), m[0]) for m in _WORD.finditer(printout.text, start, end))

    for number in range(printout.firsts[line], printout.firsts[line + 1]):
        start, end = int(printout.starts[number]), int(printout.ends[number])
        add_words(start)
        kind = int(printout.responses[number]), bool(printout.is_level[number])
        items.append(_Item(start, end, kind, number))
    add_words(int(printout.line_starts[line + 1]))
    return items


def _split_at_responses(items: Sequence[_Item]) -> list[list[_Item]]:
    parts: list[list[_Item]] = [[]]
    for item in items:
        parts[-1].append(item)
        if isinstance(item.kind, tuple) and item.kind[0] >= 0:
            parts.append([])
    return parts


def _comparable(parts: Sequence[Sequence[_Item]]) -> Iterator[Sequence[_Item]]:
    """Yield the items that match across runs.

    Where the runs have different counts, those that they share at either end match. What lies
    between is one item: of no kind, and so left out, if some run has nothing there.
    """
    if len(set(map(len, parts))) == 1:
        yield from zip(*parts, strict=True)
        return
    tail = _shared([part[::-1] for part in parts])
    head = _shared([part[: len(part) - tail] for part in parts])
    yield from zip(*(part[:head] for part in parts), strict=True)
    middles = [part[head : len(part) - tail] for part in parts]
    if own := middles[0]:
        span = own[0].start, own[-1].end
        yield [_Item(*span, run if all(middles) else None) for run in range(len(parts))]
    yield from zip(*(part[len(part) - tail :] for part in parts), strict=True)


def _shared(parts: Sequence[Sequence[_Item]]) -> int:
    """How many leading items are of one kind in every part."""
    agreed = (len({item.kind for item in column}) == 1 for column in zip(*parts, strict=False))
    same, group = next(groupby(agreed), (False, ()))
    return len(list(group)) if same else 0
