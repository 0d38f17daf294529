"""Making a draft of each file that the substitute writes."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from adapters.execution.process import STDOUT
from adapters.file_adapter import FileAdapter, Reading
from adapters.formats.binary_layout import BinaryLayout, UnsupportedLayout, binary_layout
from adapters.parsing.text import encoding_of
from adapters.readers.binary import BinaryReader
from adapters.readers.whole_file import MIXED
from adapters.spice.control import WAVEFORMS
from orchestrator.storage.output_archive import ALWAYS_KEPT
from orchestrator.substitute.binary_draft import binary_draft
from orchestrator.substitute.draft import Draft
from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.progress import Progress
from orchestrator.substitute.responses import Responses
from orchestrator.substitute.samples import RunFile, SampleRun
from orchestrator.substitute.text.declared import RunText, marked_printouts
from orchestrator.substitute.text.drafting import text_draft
from orchestrator.substitute.text.printout import Printout


@dataclass
class FileDrafter:
    """Compares the files of the sample runs. `levels` holds the names of all categories."""

    samples: Sequence[SampleRun]
    adapter: FileAdapter
    responses: Responses
    levels: Sequence[str]
    is_spice: bool
    progress: Progress

    def drafts(self, notes: list[str]) -> Iterator[Draft]:
        """Yield a draft of each file that most runs wrote, and add to `notes` on any others."""
        counts = Counter(key for sample in self.samples for key in sample.files)
        for key, count in counts.items():
            files = {run: s.files[key] for run, s in enumerate(self.samples) if key in s.files}
            name = files[min(files)].name
            # Only the campaign asks ngspice for the waveforms.
            if self.is_spice and name == WAVEFORMS:
                continue
            if 2 * count <= len(self.samples) or count < 2:
                notes += [f"The substitute does not write {name}, which most runs lack."] * (
                    key == name
                )
                continue
            self.progress(f"comparing {name} across {count} runs")
            try:
                yield self._draft(files)
            except NoNativeSubstitute as reason:
                if self._readings(min(files), name) or key != STDOUT:
                    raise
                notes.append(f"The substitute prints nothing: {str(reason).rstrip('.')}.")

    def _draft(self, files: Mapping[int, RunFile]) -> Draft:
        name, runs = files[min(files)].name, len(self.samples)
        is_fixed = len({file.content for file in files.values()}) == 1
        if is_fixed and not self._readings(min(files), name):
            draft = Draft(name, files[min(files)].content)
        elif layouts := self._layouts(files):
            draft = binary_draft(name, layouts, runs, self.levels)
        else:
            draft = self._text_draft(name, files)
        self._mark_what_is_read(draft, min(files))
        if len({file.name for file in files.values()}) > 1:
            printouts = [
                Printout.of(
                    run, file.name.encode(errors="surrogateescape"), self.levels, is_name=True
                )
                for run, file in files.items()
            ]
            draft.own_name = text_draft(
                f"the name of {name}", printouts, runs, self.levels, is_name=True
            )
            for column in draft.own_name.columns:
                column.is_needed[:] = True
        return draft

    def _readings(self, run: int, file: str) -> dict[str, Reading]:
        """The readings that took numbers from a file of one run."""
        return {
            name: part
            for name, reading in self.samples[run].readings.items()
            for part in reading.parts or [reading]
            if part.file == file
        }

    def _layouts(self, files: Mapping[int, RunFile]) -> dict[int, BinaryLayout]:
        """Where the arrays lie in each run's file. It is empty if most of the files are text."""
        layouts = {}
        for run, (name, content) in files.items():
            readers = (self.adapter.readers[output] for output in self._readings(run, name))
            inner = (getattr(reader, "inner", reader) for reader in readers)
            declared = [
                a for own in inner if isinstance(own, BinaryReader) for a in own.stored(content)
            ]
            try:
                layout = binary_layout(content, name, declared)
            except UnsupportedLayout as error:
                raise NoNativeSubstitute(str(error)) from None
            if layout:
                layouts[run] = layout
            elif encoding_of(content) != "utf-8":
                raise NoNativeSubstitute(f"{name} is in UTF-16 or UTF-32. Have it written in UTF-8")
        return layouts if 2 * len(layouts) > len(files) else {}

    def _text_draft(self, name: str, files: Mapping[int, RunFile]) -> Draft:
        texts = []
        for run, file in files.items():
            readings = self.samples[run].readings.items()
            own = {n: r for n, r in readings if r.file == file.name and not r.parts}
            placed = {n: r for n, r in own.items() if len(r.places) or not np.size(r.whole.values)}
            texts.append(RunText(run, file.content, placed))
        printouts = marked_printouts(texts, self.responses, self.levels, self.progress)
        if len(printouts) < min(ALWAYS_KEPT, len(files)):
            raise NoNativeSubstitute(
                f"the curves in {name} have too few rows that are laid out alike"
            )
        self.progress(f"matching the lines of {name}")
        omit = WAVEFORMS if self.is_spice else ""
        return text_draft(name, printouts, len(self.samples), self.levels, omit=omit)

    def _mark_what_is_read(self, draft: Draft, run: int) -> None:
        """Mark the cells that are read by a reader which gives no places. Their values tell."""
        for name, reading in self._readings(run, draft.name).items():
            whole = reading.whole
            is_placed = len(reading.places) and not self.samples[run].readings[name].parts
            if is_placed or MIXED in whole.dimensions or not draft.columns:
                continue
            numeric = [
                own for _, own in whole.coordinates.values() if np.asarray(own).dtype.kind == "f"
            ]
            read = np.concatenate([np.ravel(own) for own in (whole.values, *numeric)])
            found = np.isin(np.concatenate([column.values[run] for column in draft.columns]), read)
            ends = np.cumsum([len(column.starts) for column in draft.columns])
            for column, own in zip(draft.columns, np.split(found, ends[:-1]), strict=True):
                column.is_needed |= own
