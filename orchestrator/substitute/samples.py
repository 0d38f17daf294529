"""Reading the archived files of successful runs again, to find where their numbers stand."""

import json
import re
import tempfile
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from adapters.base import Point
from adapters.command.exit_codes import EXIT_CODES_FILE
from adapters.errors import ReadFailure
from adapters.execution.process import STDERR, STDOUT
from adapters.file_adapter import FileAdapter, Place, Reading
from adapters.parsing.text import encoding_of
from emulator.space.space import Space
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.output_archive import ALWAYS_KEPT, OutputArchive
from orchestrator.storage.store import Run
from orchestrator.substitute.errors import NoNativeSubstitute

Span = tuple[int, int]
_MOST_COMPARED = 20
_COMPARED_BYTES = 3_000_000
_LINE_END = re.compile(r"^\ufeff|\r\n|\r|\n")


@dataclass
class SampleRun:
    """One successful run: its point, its outputs as read, and its files."""

    point: Point
    """The inputs and the derived values."""
    readings: dict[str, Reading]
    texts: dict[str, str] = field(default_factory=dict)
    """The content of each text file, by name. Binary files are left out."""
    exit_codes: dict[str, int] = field(default_factory=dict)

    def spans(self, file: str, places: Sequence[Place]) -> list[Span]:
        """Each number's start and end offsets in the file, without its padding."""
        text = self.texts[file]
        starts = [0] * (not text.startswith("\ufeff")) + [m.end() for m in _LINE_END.finditer(text)]
        spans = []
        for line, start, end in places:
            first = starts[line - 1] + start
            number = text[first : first + end - start]
            spans.append((first + len(number) - len(number.lstrip()), first + len(number.rstrip())))
        return spans


def read_samples(
    adapter: FileAdapter, space: Space, folder: ResultsFolder, runs: Sequence[Run]
) -> tuple[list[SampleRun], list[SampleRun]]:
    """Return the runs whose files are to be compared, and all the runs that were read.

    Runs beyond the compared ones are read only if an output is a reduction, whose column then needs
    an emulator of its own. Their text is not kept.
    """
    compared: list[SampleRun] = []
    all_runs: list[SampleRun] = []
    size = 0
    with closing(OutputArchive(folder)) as archive:
        runs = [run for run in runs if run.row in archive.rows]
        for index in np.random.default_rng(0).permutation(len(runs)):
            enough = len(compared) >= (ALWAYS_KEPT if size > _COMPARED_BYTES else _MOST_COMPARED)
            if enough and not any(r.reduction for r in compared[0].readings.values()):
                break
            with tempfile.TemporaryDirectory() as scratch, suppress(ReadFailure):
                archive.extract(runs[index].row, Path(scratch))
                point = space.shown(space.rows([runs[index].point])[0])
                sample = _read(adapter, point, Path(scratch), with_text=not enough)
                size += sum(map(len, sample.texts.values()))
                all_runs.append(sample)
                compared += [] if enough else [sample]
    if len(compared) < ALWAYS_KEPT:
        raise NoNativeSubstitute(
            f"it takes the files of {ALWAYS_KEPT} good runs to tell fixed text from results, and "
            f"there are {len(compared)}. Make more runs"
        )
    return compared, all_runs


def _read(adapter: FileAdapter, point: Point, folder: Path, with_text: bool) -> SampleRun:
    sample = SampleRun(point, {name: adapter.read_one(name, folder) for name in adapter.readers})
    if not with_text:
        # Drop the numbers' positions, which would keep their whole file in memory.
        values_only = {
            n: replace(r, places=(), coordinate_places=()) for n, r in sample.readings.items()
        }
        return SampleRun(point, values_only)
    read = (reading.file for reading in sample.readings.values())
    for name in dict.fromkeys([*read, *adapter.files_judged(), STDOUT]):
        if name == STDERR or not (folder / name).is_file():
            continue
        content = (folder / name).read_bytes()
        if name == EXIT_CODES_FILE:
            sample.exit_codes = json.loads(content)
        elif b"\0" not in content and encoding_of(content) == "utf-8":
            sample.texts[name] = content.decode(errors="surrogateescape")
    return sample
