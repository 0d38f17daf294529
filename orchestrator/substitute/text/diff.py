"""Matching two sequences of lines in nearly linear time, as the patience and histogram diffs do."""

from bisect import bisect_left
from collections import Counter, defaultdict

import numpy as np

from emulator.arrays import Indices

Pair = tuple[int, int]
_DEEPEST = 40
"""Each level of splitting takes linear time, so this bounds the whole."""


def counterparts(known: list[int], lines: list[int]) -> Indices:
    """For each of `lines`, the place of an equal one in `known`, or -1. The places rise.

    A negative line is a landmark, which matches before any other.
    """
    found = np.full(len(lines), -1)
    waiting = [(0, len(known), 0, len(lines), 0, False)]
    while waiting:
        i, i_end, j, j_end, depth, in_loop = waiting.pop()
        a, b = known[i:i_end], lines[j:j_end]
        shared = min(len(a), len(b))
        if (in_loop or len(a) == len(b)) and a[:shared] == b[:shared]:
            found[j : j + shared] = np.arange(i, i + shared)
            continue
        anchors, is_loop = _anchors(a, b) if depth < _DEEPEST else ([], False)
        done = -1, -1
        for p, q in [*anchors, (len(a), len(b))] if anchors else []:
            if q < len(b):
                found[j + q] = i + p
            if p > done[0] + 1 and q > done[1] + 1:
                bounds = i + done[0] + 1, i + p, j + done[1] + 1, j + q
                waiting.append((*bounds, depth + 1, is_loop))
            done = p, q
    return found


def _anchors(a: list[int], b: list[int]) -> tuple[list[Pair], bool]:
    """The pairs that are surest to match, and whether they are the turns of a loop.

    Best are the landmarks. Next come the turns of a loop, of which the last matches the last. Then
    come the lines that each side has once, and those that each has equally often.
    """
    in_a, in_b = Counter(a), Counter(b)
    counts = {line: (in_a[line], in_b[line]) for line in in_b if line in in_a}
    if not counts:
        return [], False
    equal = {line for line, (m, n) in counts.items() if m == n}
    # The lines of a loop's body recur together, so several of them have the same counts.
    bodies = Counter(counts.values())
    looping = [line for line, own in counts.items() if min(own) > 1 and bodies[own] > 1]
    if not (chosen := {line for line in equal if line < 0}):
        rarest = min(looping or counts, key=lambda line: sum(counts[line]))
        once = {line for line in equal if in_a[line] == 1}
        chosen = {rarest} if looping else once or equal or {rarest}
    places = defaultdict(list)
    for p in reversed(range(len(a))):
        if a[p] in chosen:
            places[a[p]].append(p)
    own = [q for q, line in enumerate(b) if line in chosen]
    if chosen <= equal:
        return _longest_rising([(places[b[q]].pop(), q) for q in own]), False
    turns = places[b[own[0]]][::-1]
    return [*zip(turns[:-1], own[:-1], strict=False), (turns[-1], own[-1])], True


def _longest_rising(pairs: list[Pair]) -> list[Pair]:
    """The most pairs whose first members rise, by patience sorting."""
    tops: list[int] = []
    owners: list[int] = []
    previous = []
    for index, (p, _) in enumerate(pairs):
        pile = bisect_left(tops, p)
        previous.append(owners[pile - 1] if pile else -1)
        tops[pile : pile + 1], owners[pile : pile + 1] = [p], [index]
    chain, index = [], owners[-1]
    while index >= 0:
        chain.append(pairs[index])
        index = previous[index]
    return chain[::-1]
