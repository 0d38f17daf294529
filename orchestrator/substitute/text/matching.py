"""Lining up the lines of one file across runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from emulator.arrays import Indices
from orchestrator.substitute.text.diff import counterparts
from orchestrator.substitute.text.printout import Printout, has_words
from orchestrator.substitute.text.resampling import Rows, resampled
from orchestrator.substitute.text.rows import rows_by_key, rows_in_turn, rows_to_resample


class Matching(NamedTuple):
    """Every line that some run has. The arrays have the shape (lines, runs), with -1 for none."""

    printouts: Sequence[Printout]
    lines: Indices
    """The line's index in each run."""
    wordings: Indices
    """The index of its wording in `known`, in each run."""
    known: list[bytes]


def match_lines(printouts: Sequence[Printout], may_resample: bool = True) -> Matching:
    """Match the runs' lines. Tables whose rows have no keys in common are resampled first.

    Lines of one wording in a row form a block. Blocks are matched by a diff, and then their rows.
    """
    known: dict[bytes, int] = {}
    wordings = [printout.wordings(known) for printout in printouts]
    kinds = [_kinds(own, wording) for own, wording in zip(printouts, wordings, strict=True)]
    if all(np.array_equal(own, kinds[0]) for own in kinds):
        lines = np.repeat(np.arange(len(kinds[0]))[:, None], len(kinds), axis=1)
    else:
        tables: list[list[Rows]] = [[] for _ in printouts]
        lines = _match_blocks(printouts, kinds, list(known), tables if may_resample else None)
        if any(tables):
            return match_lines(list(map(resampled, printouts, tables)), may_resample=False)
    found = [np.r_[own, -1][lines[:, run]] for run, own in enumerate(wordings)]
    return Matching(printouts, lines, np.column_stack(found), list(known))


def _kinds(printout: Printout, wordings: Indices) -> Indices:
    """What must agree for lines to match: the first response on them, or else their wording."""
    numbers = np.flatnonzero(printout.responses >= 0)
    lines, firsts = np.unique(printout.line_of(numbers), return_index=True)
    kinds = wordings.copy()
    kinds[lines] = -1 - printout.responses[numbers[firsts]]
    return kinds


def _match_blocks(
    printouts: Sequence[Printout],
    kinds: list[Indices],
    known: list[bytes],
    tables: list[list[Rows]] | None,
) -> Indices:
    """Each line's index in each run. Tables that should be resampled are added to `tables`."""
    kept = _without_intruders(printouts, kinds)
    kinds = [own[lines] for own, lines in zip(kinds, kept, strict=True)]
    bounds = [
        np.flatnonzero(np.r_[True, own[1:] != own[:-1], True][: len(own) + 1]) for own in kinds
    ]
    heads = [own[edges[:-1]] for own, edges in zip(kinds, bounds, strict=True)]
    blocks = _union(_with_landmarks(heads))
    starts = np.column_stack([edges[own] for edges, own in zip(bounds, blocks.T, strict=True)])
    counts = np.column_stack(
        [np.r_[np.diff(edges), 0][own] for edges, own in zip(bounds, blocks.T, strict=True)]
    )
    sizes = counts.max(axis=1)
    uneven: dict[int, list[tuple[int, Indices, Indices]]] = {}
    for block in np.flatnonzero(((counts > 0) & (counts < sizes[:, None])).any(axis=1)).tolist():
        runs = np.flatnonzero(counts[block]).tolist()
        table = [(printouts[r], kept[r][starts[block, r] :][: counts[block, r]]) for r in runs]
        kind = heads[runs[0]][blocks[block, runs[0]]]
        is_worded = kind < 0 or has_words(known[kind])
        places = rows_by_key(table, is_worded)
        if places is None and tables is not None and (new := rows_to_resample(table, is_worded)):
            for run, rows in zip(runs, new, strict=True):
                tables[run].append(rows)
        places = places or rows_in_turn(table)
        sizes[block] = 1 + max(own.max() for own in places)
        uneven[block] = [(r, at, t[1]) for r, at, t in zip(runs, places, table, strict=True)]
    counts[list(uneven)] = 0
    firsts = np.cumsum(sizes) - sizes
    owners = np.repeat(np.arange(len(sizes)), sizes)
    turns = np.arange(len(owners)) - firsts[owners]
    lines = np.full((len(owners), len(printouts)), -1)
    for run, own in enumerate(kept):
        has = counts[owners, run] > 0
        lines[has, run] = own[starts[owners[has], run] + turns[has]]
    for block, found in uneven.items():
        for run, at, own in found:
            lines[firsts[block] + at, run] = own
    return lines[(lines >= 0).any(axis=1)]


def _without_intruders(printouts: Sequence[Printout], kinds: list[Indices]) -> list[Indices]:
    """Each run's lines, without those that few runs have and that break into a table."""
    every, counts = np.unique(np.concatenate(list(map(np.unique, kinds))), return_counts=True)
    kept = []
    for printout, own in zip(printouts, kinds, strict=True):
        is_usual = (own < 0) | (2 * counts[np.searchsorted(every, own)] >= len(kinds))
        usual, rare = np.flatnonzero(is_usual), np.flatnonzero(~is_usual)
        following = np.searchsorted(usual, rare)
        inside = (following > 0) & (following < len(usual))
        before, after = usual[following[inside] - 1], usual[following[inside]]
        is_row = printout.firsts[before + 1] - printout.firsts[before] > 1
        kept.append(
            np.delete(np.arange(len(own)), rare[inside][is_row & (own[before] == own[after])])
        )
    return kept


def _with_landmarks(sequences: list[Indices]) -> list[Indices]:
    """Give a negative kind of its own to each turn of a kind that all runs have equally often."""
    size = 1 + max(own.max(initial=0) for own in sequences)
    lowest = min(own.min(initial=0) for own in sequences)
    counts = np.array([np.bincount(own[own >= 0], minlength=size) for own in sequences])
    is_steady = (counts == counts[0]).all(axis=0)
    found = [own.copy() for own in sequences]
    for own in found:
        places = np.flatnonzero((own >= 0) & is_steady[own.clip(0)])
        own[places[np.argsort(own[places], kind="stable")]] = lowest - 1 - np.arange(len(places))
    return found


def _union(sequences: list[Indices]) -> Indices:
    """Merge sequences into one, and return each item's place in each of them, or -1."""
    union = names = np.empty(0, int)
    named: dict[bytes, Indices] = {}
    for own in sorted(sequences, key=len, reverse=True):
        if own.tobytes() in named:
            continue
        found = counterparts(union.tolist(), own.tolist())
        is_new = found < 0
        following = np.minimum.accumulate(np.where(is_new, len(union), found)[::-1])[::-1]
        mine = np.where(is_new, len(names) + np.cumsum(is_new) - 1, np.r_[names, 0][found])
        named[own.tobytes()] = mine
        union = np.insert(union, following[is_new], own[is_new])
        names = np.insert(names, following[is_new], mine[is_new])
    places = np.full((len(union), len(sequences)), -1)
    for run, own in enumerate(sequences):
        places[named[own.tobytes()], run] = np.arange(len(own))
    return places[names]
