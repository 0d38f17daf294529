"""An output file's layout, from comparing that file across runs."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass

from orchestrator.substitute.blocks import with_blocks
from orchestrator.substitute.errors import NoDropIn
from orchestrator.substitute.merging import Merger, Piece, Variant, is_marked
from orchestrator.substitute.samples import Sample
from orchestrator.substitute.series import Series
from orchestrator.substitute.tokens import Token, lines_of, shapes, tokenise

Line = Sequence[Token]


@dataclass(frozen=True)
class Layout:
    file: str
    pieces: list[Piece]
    dropped: list[str]
    """The first run's lines that have no counterpart in every other."""


def lay_out(
    file: str, samples: Sequence[Sample], series: Sequence[Series], levels: Collection[str]
) -> Layout:
    own = [one for one in series if one.file == file]
    merge = Merger([sample.texts[file] for sample in samples], own)
    runs = [
        Variant(tokenise(sample.texts[file], own, number, levels), sample.point)
        for number, sample in enumerate(samples)
    ]
    sections = [_sections(lines_of(run.tokens)) for run in with_blocks(runs, merge)]
    if any(list(other) != list(sections[0]) for other in sections):
        raise NoDropIn(f"the outputs stand in {file} in an order that differs between runs")
    layout = Layout(file, [], [])
    for marks in sections[0]:
        for lines in _paired([run[marks] for run in sections]):
            if len(lines) == len(samples):
                variants = [Variant(a, s.point) for a, s in zip(lines, samples, strict=True)]
                layout.pieces.extend(merge(variants))
            else:
                layout.dropped.append("".join(token.lead + token.text for token in lines[0]))
    return layout


def _sections(lines: Sequence[Line]) -> dict[tuple[Hashable, ...], list[Line]]:
    """Each line of outputs with the other lines before it, by its marks."""
    sections, waiting = {}, []
    for line in lines:
        waiting.append(line)
        if marks := tuple(filter(is_marked, shapes(line))):
            sections[marks], waiting = waiting, []
    return sections | {(): waiting}


def _paired(runs: Sequence[Sequence[Line]]) -> Iterator[Sequence[Line]]:
    """Each line of the first run, with its counterparts if every run has as many of its shape."""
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
    """None for the line of outputs, which is kept whatever its words."""
    return None if any(map(is_marked, shapes(line))) else shapes(line)
