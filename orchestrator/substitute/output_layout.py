"""Inferring an output file's layout by comparing that file across runs."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass

from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.merging import Piece, RunTokens, TokenMerger, holds_output
from orchestrator.substitute.regridding import regrid_tables
from orchestrator.substitute.samples import SampleRun
from orchestrator.substitute.series import OutputSeries
from orchestrator.substitute.tokens import Token, lines_of, shapes, tokenise

Line = Sequence[Token]


@dataclass(frozen=True)
class OutputLayout:
    """One output file, as the sequence of fixed text and cells that the substitute writes."""

    file: str
    pieces: list[Piece]
    dropped: list[str]
    """The first run's lines that are left out, because some other run has no counterpart."""


def infer_layout(
    file: str, samples: Sequence[SampleRun], series: Sequence[OutputSeries], levels: Collection[str]
) -> OutputLayout:
    """Match the lines of `file` across the runs, and merge each set of matching lines.

    `levels` holds the names of categories, which may differ between runs as numbers do.
    """
    own = [one for one in series if one.file == file]
    merge = TokenMerger([sample.texts[file] for sample in samples], own)
    runs = [
        RunTokens(tokenise(sample.texts[file], own, number, levels), sample.point)
        for number, sample in enumerate(samples)
    ]
    sections = [_sections(lines_of(run.tokens)) for run in regrid_tables(runs, merge)]
    if any(list(other) != list(sections[0]) for other in sections):
        raise NoNativeSubstitute(
            f"the outputs stand in {file} in an order that differs between runs"
        )
    layout = OutputLayout(file, [], [])
    for marks in sections[0]:
        for lines in _paired([run[marks] for run in sections]):
            if len(lines) == len(samples):
                variants = [RunTokens(a, s.point) for a, s in zip(lines, samples, strict=True)]
                layout.pieces.extend(merge(variants))
            else:
                layout.dropped.append("".join(token.spaces + token.text for token in lines[0]))
    return layout


def _sections(lines: Sequence[Line]) -> dict[tuple[Hashable, ...], list[Line]]:
    """Split a file after each line that holds outputs. A section's key is those outputs."""
    sections, waiting = {}, []
    for line in lines:
        waiting.append(line)
        if marks := tuple(filter(holds_output, shapes(line))):
            sections[marks], waiting = waiting, []
    return sections | {(): waiting}


def _paired(runs: Sequence[Sequence[Line]]) -> Iterator[Sequence[Line]]:
    """Yield each line of the first run, with its counterparts in the other runs.

    A line is yielded alone unless every run has the same number of lines of its shape.
    """
    if all(len(lines) == 1 for lines in runs) and _key(runs[0][0]) is None:
        yield [lines[0] for lines in runs]
        return
    by_shape: list[dict[Hashable, list[Line]]] = [defaultdict(list) for _ in runs]
    for lines, found in zip(runs, by_shape, strict=True):
        for line in lines:
            found[_key(line)].append(line)
    seen: Counter[Hashable] = Counter()
    for line in runs[0]:
        key = _key(line)
        alike = [found[key] for found in by_shape]
        same_count = len(set(map(len, alike))) == 1
        yield [lines[seen[key]] for lines in alike] if same_count else [line]
        seen[key] += 1


def _key(line: Line) -> Hashable:
    """The key for matching lines: their shapes, or None for a line of outputs (always kept)."""
    return None if any(map(holds_output, shapes(line))) else shapes(line)
