"""Reading the archived files of successful runs again, to compare them."""

import json
import re
import tempfile
from collections import Counter
from collections.abc import Container, Hashable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adapters.base import Point
from adapters.command.exit_codes import EXIT_CODES_FILE
from adapters.errors import ReadFailure
from adapters.execution.process import STDERR, STDOUT
from adapters.file_adapter import FileAdapter, Reading
from adapters.readers.file_sets import FileSetReader
from orchestrator.storage.output_archive import ALWAYS_KEPT, OutputArchive
from orchestrator.storage.store import Run
from orchestrator.substitute.context import BuildContext
from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.progress import Progress
from orchestrator.substitute.remeshed import ReferenceMeshes

MOST_RUNS = 1000
MOST_BYTES = 300_000_000
"""No more runs are read, beyond the fewest needed, once their files come to this size."""
_NUMBER = re.compile(r"[0-9][0-9.e+-]*")


class RunFile(NamedTuple):
    name: str
    content: bytes


@dataclass
class SampleRun:
    """One successful run: its point, its outputs as read, and its files."""

    index: int
    """Its place among the runs to which the emulator was fitted."""
    point: Point
    """The inputs and the derived values."""
    readings: dict[str, Reading]
    files: dict[Hashable, RunFile] = field(default_factory=dict)
    """What the simulator wrote, under keys that match across runs even where names do not."""
    given: dict[str, bytes] = field(default_factory=dict)
    """The input files that readers need too, such as a mesh."""
    exit_codes: dict[str, int] = field(default_factory=dict)
    is_on_stored_mesh: frozenset[str] = frozenset()
    """The outputs whose files have been rewritten on the mesh on which they are stored."""


def read_samples(
    context: BuildContext,
    adapter: FileAdapter,
    given: Container[str],
    runs: Sequence[Run],
    progress: Progress,
) -> list[SampleRun]:
    """Read the kept runs, or a random choice if they are too many, in the design's order.

    `given` holds the names of a run's input files.
    """
    samples: list[SampleRun] = []
    space, size, failure = context.study.space, 0, ""
    with (
        closing(OutputArchive(context.folder)) as archive,
        tempfile.TemporaryDirectory(dir=context.folder.scratch) as references,
    ):
        order = np.random.default_rng(0).permutation(len(runs)).tolist()
        points = {
            index: space.shown(space.rows([runs[index].point])[0])
            for index in order
            if runs[index].row in archive.rows
        }
        kept = {runs[index].row: point for index, point in points.items()}
        meshes = ReferenceMeshes(context.store, adapter, archive, kept, Path(references))
        for index, point in points.items():
            if len(samples) >= (ALWAYS_KEPT if size > MOST_BYTES else MOST_RUNS):
                break
            progress(f"reading the files of run {runs[index].row}")
            with tempfile.TemporaryDirectory(dir=context.folder.scratch) as scratch:
                archive.extract(runs[index].row, folder := Path(scratch))
                try:
                    meshes.rewrite(own := adapter.for_point(point), folder)
                    samples.append(sample := _read(own, given, index, point, folder))
                except ReadFailure as error:
                    failure = f"Those of run {runs[index].row} cannot be read again: {error}"
                    continue
            sample.is_on_stored_mesh = meshes.as_stored
            size += sum(len(file.content) for file in sample.files.values())
    if len(samples) < ALWAYS_KEPT:
        raise NoNativeSubstitute(
            f"it takes the files of {ALWAYS_KEPT} good runs to tell fixed text from results, and "
            f"there are {len(samples)}. {failure or 'Make more runs'}"
        )
    _key_series_by_name(samples)
    return sorted(samples, key=lambda sample: sample.index)


def _key_series_by_name(samples: Sequence[SampleRun]) -> None:
    """Match the files of a series by name, if runs differ only in where the series ends."""
    for output in samples[0].readings:
        names = [[part.file for part in sample.readings[output].parts] for sample in samples]
        longest = max(names, key=len)
        if longest and all(own == longest[: len(own)] for own in names):
            for sample, own in zip(samples, names, strict=True):
                if last := sample.files.pop((output, -1), None):
                    sample.files[output, len(own) - 1] = last


def _read(
    adapter: FileAdapter, given: Container[str], index: int, point: Point, folder: Path
) -> SampleRun:
    readings = {name: adapter.read_one(name, folder) for name in adapter.readers}
    sample = SampleRun(index, point, readings)
    seen = {STDERR}
    for key, name in _keyed_files(adapter, readings, folder):
        if name not in seen and (folder / name).is_file():
            seen.add(name)
            content = (folder / name).read_bytes()
            if name == EXIT_CODES_FILE:
                with suppress(ValueError):
                    sample.exit_codes = json.loads(content)
            elif name in given:
                sample.given[name] = content
            else:
                sample.files[key] = RunFile(name, content)
    return sample


def _keyed_files(
    adapter: FileAdapter, readings: dict[str, Reading], folder: Path
) -> Iterator[tuple[Hashable, str]]:
    """Yield a key and the name of each file that is read or judged. The first key counts.

    A file of fixed name is its own key. The files of a series are counted from the first, except
    that the last matches the last.
    """
    sets = {name for name, own in adapter.readers.items() if isinstance(own, FileSetReader)}
    for name, reader in adapter.readers.items():
        yield from ((file, file) for file in ([] if name in sets else reader.files(folder)))
    for name in (name for name in adapter.readers if name in sets):
        yield (name, -1), readings[name].file
        yield from (((name, turn), part.file) for turn, part in enumerate(readings[name].parts))
        turns: Counter[str] = Counter()
        for file in adapter.readers[name].files(folder):
            turns[kind := _NUMBER.sub("#", file)] += 1
            yield (name, kind, turns[kind]), file
    yield from ((file, file) for file in (*adapter.files_judged(), STDOUT))
