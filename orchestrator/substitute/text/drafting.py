"""Making the draft of a text file from its printouts."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from emulator.arrays import Floats, Indices, Mask
from orchestrator.console import counted
from orchestrator.substitute.draft import Column, Draft, Passage, Presence
from orchestrator.substitute.text.cells import Cells
from orchestrator.substitute.text.conditions import MARKER, Conditions, conditions_of, steps
from orchestrator.substitute.text.matching import Matching, match_lines
from orchestrator.substitute.text.printout import Printout, has_words, readable
from orchestrator.substitute.text.rewording import UNKNOWN, with_rewordings_matched
from orchestrator.substitute.text.styles import Style, fine_enough, styles_of

_ROUND_OFF = 1e-9
"""A vector's component is round-off if it varies by less than this share of the largest one."""
_LONGEST_ROW = 50
"""A line with more numbers than this is a list of one quantity."""
_FEWEST_ROWS, _MOST_TABLES = 3, 200
_LABEL_CHARACTERS = 60


def text_draft(
    name: str,
    printouts: Sequence[Printout],
    runs: int,
    levels: Sequence[str] = (),
    *,
    omit: str = "",
    is_name: bool = False,
) -> Draft:
    """Draft a file from its printouts in some of `runs` runs, less any lines that hold `omit`."""
    matching = with_rewordings_matched(match_lines(printouts), always=is_name)
    if not len(matching.lines):
        return Draft(name, b"")
    return _Drafter(name, matching, Cells.of(matching), runs, tuple(levels), omit).draft()


@dataclass
class _Drafter:
    name: str
    matching: Matching
    cells: Cells
    runs: int
    levels: tuple[str, ...]
    omit: str

    def draft(self) -> Draft:
        cells, conditions = self.cells, self._conditions
        texts = [
            "" if gone else text for text, gone in zip(cells.texts, self._dropped, strict=True)
        ]
        lengths = np.fromiter(map(len, texts), int, len(texts))
        markers = {} if self.matching.printouts[0].is_json else conditions.markers
        for line in markers:
            texts[line] += MARKER + ("\r\n" if cells.texts[line].endswith("\r\n") else "\n")
        ends = np.cumsum(np.fromiter(map(len, texts), int, len(texts)))
        starts = np.r_[0, ends[:-1]]
        draft = Draft(self.name, "".join(texts).encode("latin-1"))
        for line, condition in conditions.of_line.items():
            draft.passages.append(Passage(starts[line], starts[line] + lengths[line], condition))
        draft.passages += [Passage(starts[n] + lengths[n], ends[n], c) for n, c in markers.items()]
        is_written = self._varies | (cells.responses >= 0) | cells.is_interpolated
        is_written &= ~self._dropped[cells.lines]
        for own in self._kinds(np.flatnonzero(is_written)):
            found = styles_of(self.matching.printouts, cells.numbers[:, own], cells.values[:, own])
            for style in found:
                draft.columns.append(self._column(own[style.cells], style, starts, draft.text))
        draft.notes = list(self._notes(markers))
        return draft

    @cached_property
    def _varies(self) -> Mask:
        return self.cells.spreads > 0

    @cached_property
    def _widths(self) -> Indices:
        return np.bincount(self.cells.lines, minlength=len(self.cells.texts))

    @cached_property
    def _wordings(self) -> Indices:
        return self.matching.wordings.max(axis=1)

    @cached_property
    def _conditions(self) -> Conditions:
        present, own = self.matching.lines >= 0, [p.run for p in self.matching.printouts]
        known: dict[bytes, Presence] = {}

        def presence(has: Mask) -> Presence:
            if (key := has.tobytes()) not in known:
                known[key] = tuple(
                    map(dict(zip(own, has.tolist(), strict=True)).get, range(self.runs))
                )
            return known[key]

        is_row = present.sum(axis=1) < 2
        is_row[self.cells.lines[self._varies | (self.cells.responses >= 0)]] = True
        return conditions_of(present, self._widths * is_row, presence)

    @cached_property
    def _dropped(self) -> Mask:
        dropped = self._conditions.dropped.copy()
        if self.omit:
            dropped |= [self.omit in text for text in self.cells.texts]
        return dropped

    @cached_property
    def _is_needed(self) -> Mask:
        """The cells that a study reads, and the components of vectors that are only round-off."""
        cells, spreads = self.cells, np.nan_to_num(self.cells.spreads)
        is_vector = np.array([b"(" in own and not has_words(own) for own in self.matching.known])
        largest = np.zeros(len(cells.texts))
        np.maximum.at(largest, cells.lines, spreads)
        largest *= is_vector[self._wordings]
        return cells.is_needed | (spreads < _ROUND_OFF * largest[cells.lines])

    @cached_property
    def _is_read(self) -> Mask:
        """The lines from which the study reads a number."""
        return np.bincount(self.cells.lines, self.cells.is_needed, len(self.cells.texts)) > 0

    @cached_property
    def _blocks(self) -> Indices:
        """For each line, the first of the unbroken stretch of lines with its wording."""
        is_first = np.r_[True, self._wordings[1:] != self._wordings[:-1]]
        return np.maximum.accumulate(np.arange(len(is_first)) * is_first)

    def _kinds(self, chosen: Indices) -> list[Indices]:
        """Group cells by their line's wording, their place on it, and their table or heading."""
        lines, blocks = self.cells.lines[chosen], self._blocks
        places = chosen - (np.cumsum(self._widths) - self._widths)[lines]
        sizes = np.bincount(blocks, minlength=len(blocks))
        places[self._widths[lines] > np.maximum(_LONGEST_ROW, sizes[blocks[lines]])] = 0
        is_table = sizes >= _FEWEST_ROWS
        is_table &= is_table.sum() <= _MOST_TABLES
        headings = np.where(is_table[blocks], -1 - blocks, self._wordings[blocks - 1])
        is_count = np.isin(chosen, list(self._tallies))
        keys = [places, self._wordings[lines], headings[lines], self.cells.is_level[chosen]]
        keys.append(np.where(is_count, chosen, -1))
        order = np.lexsort(keys)
        changes = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
        kinds = np.split(chosen[order], np.flatnonzero(changes) + 1) if len(chosen) else []
        return sorted(kinds, key=lambda own: own[0])

    @cached_property
    def _tallies(self) -> dict[int, bytes]:
        """The cells that count the rows of a table whose rows are conditional."""
        if not (known := self._conditions.tallies):
            return {}
        values = self.cells.values
        chosen = np.flatnonzero(self._varies & (self.cells.responses < 0))
        chosen = chosen[(values[:, chosen] % 1 == 0).all(axis=0)]
        return {cell: key for cell in chosen.tolist() if (key := steps(values[:, cell])) in known}

    def _column(self, chosen: Indices, style: Style, line_starts: Indices, text: bytes) -> Column:
        cells, lines = self.cells, self.cells.lines[chosen]
        starts, ends = (own[chosen] + line_starts[lines] for own in (cells.starts, cells.ends))
        if style.width > 0:
            starts -= (_spaces(text, starts - 1, -1) - style.spaces).clip(0)
        elif style.width < 0:
            ends += (_spaces(text, ends, 1) - style.spaces).clip(0)
        values: Floats = np.full((self.runs, len(chosen)), np.nan)
        values[[printout.run for printout in self.matching.printouts]] = cells.values[:, chosen]
        is_field = (np.diff(lines) <= 1).sum() >= max(_FEWEST_ROWS, len(lines) / 2) - 1
        given = values, style.number_format, cells.responses[chosen], self._is_needed[chosen]
        column = Column(self._label(chosen[0], is_field), starts, ends, *given, is_field)
        column.width, column.usual_length = style.width, style.usual_length
        if style.number_format.kind == "c":
            # NaN for a time would shift the fields of a row that the study reads.
            column.is_needed = self._is_read[lines]
        if cells.is_level[chosen[0]]:
            column.levels = self.levels
        if cells.is_interpolated[chosen].any() and not self._varies[chosen].any():
            column.number_format = fine_enough(style.number_format, np.fmax.reduce(values))
        if (key := self._tallies.get(int(chosen[0]))) is not None:
            rows, tally = self._conditions.tallies[key]
            base = float(cells.values[0, chosen[0]] - rows)
            return replace(column, tally=tally._replace(base=base))
        return column

    def _label(self, cell: int, is_field: bool) -> str:
        """Words by which a user can find a number in the file."""
        cells, line = self.cells, int(self.cells.lines[cell])
        first = int(np.searchsorted(cells.lines, line))
        start = cells.ends[cell - 1] if cell > first else 0
        if (
            len(words := _shown(cells.texts[line][start : cells.starts[cell]])) > 1
            and words != UNKNOWN
            and any(map(str.isalpha, words))
        ):
            return f'the number after "{_end_of(words)}"'
        if not is_field and (words := _shown(cells.texts[line][: cells.starts[first]])).strip(
            "([{"
        ):
            return f'number {cell - first + 1} after "{_end_of(words)}"'
        block = int(self._blocks[line])
        above = (_shown(text) for text in reversed(cells.texts[max(0, block - 5) : block]))
        heading = next((text for text in above if has_words(text.encode())), "")
        place = f'under "{heading[:_LABEL_CHARACTERS]}"' if heading else f"from line {line + 1}"
        return f"column {cell - first + 1} {place}"

    def _notes(self, markers: Collection[int]) -> Iterator[str]:
        texts = self.cells.texts
        rare = [texts[n] for n in np.flatnonzero(self._conditions.dropped) if texts[n].strip()]
        if rare:
            yield (
                f"{self.name}: the substitute leaves out {counted(len(rare), 'line')} that only "
                f'one run has, such as "{_shown(rare[0]):.70}".'
            )
        if count := len(reworded := [n for n in self.cells.reworded if not self._dropped[n]]):
            yield (
                f"{self.name}: words that differ between runs are written as NaN on "
                f'{counted(count, "line")}, such as "{_shown(texts[reworded[0]]):.70}".'
            )
        if markers:
            yield (
                f"warning: {self.name} has rows that differ between runs, such as "
                f'"{_shown(texts[min(markers)]):.70}". Where some are likely but none can be '
                'named, the substitute writes a line that starts "# NOT EMULATED".'
            )


def _spaces(text: bytes, places: Indices, step: int) -> Indices:
    """How many spaces follow one another from each place, in the direction of `step`."""
    codes, counts = np.frombuffer(text, np.uint8), np.zeros(len(places), int)
    active = np.arange(len(places))
    while len(active):
        at = places[active] + step * counts[active]
        active = active[(at >= 0) & (at < len(codes)) & (codes[at % len(codes)] == ord(" "))]
        counts[active] += 1
    return counts


def _end_of(words: str) -> str:
    end = words[-_LABEL_CHARACTERS:]
    return words if end == words else f"... {end.partition(' ')[2] or end}"


def _shown(text: str) -> str:
    return " ".join(readable(text[-1000:]).lstrip("\ufeff").split())
