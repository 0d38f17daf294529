"""The `spice` adapter."""

import os
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from adapters.base import Point, Setup
from adapters.errors import ReadFailure, SetupError
from adapters.execution.files import FileSnapshot, changed_file_error
from adapters.execution.input_files import InputFiles
from adapters.execution.process import (
    STDERR,
    STDOUT,
    ProgramSequence,
    exit_failure,
    quote_last_lines,
)
from adapters.file_adapter import FileAdapter, known_dimensions
from adapters.invocation import Invocation
from adapters.spice.control import RUN_FOLDER, WAVEFORMS
from adapters.spice.deck import Deck
from adapters.spice.measures import MeasureReader, find_measures
from adapters.spice.netlist import Netlist
from adapters.spice.outputs import OUTPUT_KEYS, reader_for
from adapters.spice.parameters import find_parameter_sites
from adapters.spice.printing import plan_printout
from adapters.templating.template import Template

_INSTALL = (
    'Install it with "sudo apt install ngspice", "brew install ngspice" or '
    '"conda install -c conda-forge ngspice", or give its path as simulator.program.'
)
_ENVIRONMENT = {"NGSPICE_MEAS_PRECISION": "15"}
_ABORTED = re.compile(r"^.*simulation\(s\) aborted", re.MULTILINE)
_WHY_ABORTED = re.compile(r"(?<=^doAnalyses:).*", re.MULTILINE)
_ERROR_MESSAGE = re.compile(
    r"^(?:Error on line|Netlist line no).*(?:\n.+){0,2}|^Error.*", re.MULTILINE
)
_QUOTED_CHARACTERS = 300


class SpiceAdapter(FileAdapter):
    """Runs an ngspice netlist: inputs set its parameters; outputs are measures and waveforms."""

    output_keys = OUTPUT_KEYS

    def __init__(
        self,
        netlist: str | Path,
        files: Sequence[str | Path] = (),
        *,
        program: str | Path = "ngspice",
    ) -> None:
        self.netlist = netlist
        self.files = tuple(files)
        self.program = str(program)

    def prepare(self, setup: Setup) -> None:
        self._setup = setup
        self._ngspice = self._find_ngspice(setup.folder)
        netlist = Netlist(setup.folder, self.netlist)
        sites = find_parameter_sites(netlist.statements, netlist.main.label, setup)
        self._derived = tuple(name for name in setup.derived if name in sites)
        if not setup.outputs:
            raise SetupError(
                "outputs is empty, so nothing would be read. Add an [outputs.NAME] table named "
                'after a measure, or one with signal = "v(out)".'
            )
        measures = find_measures(netlist.statements)
        self.readers = {n: reader_for(n, keys, measures) for n, keys in setup.outputs.items()}
        reads_stdout = any(keys.get("file") == STDOUT for keys in setup.outputs.values())
        self.deck = Deck(netlist, sites, plan_printout(netlist.statements, reads_stdout))
        self._inputs = InputFiles(setup, self.files, {})
        for name in self.deck.names:
            self._inputs.supplied.exclude(name)
        self._inputs.reserve_for_result("simulator.files: the file of waveforms", WAVEFORMS)
        for name, reader in self.readers.items():
            self._inputs.reserve_for_result(f"outputs.{name}.file", reader.file)

    def _find_ngspice(self, folder: Path) -> FileSnapshot:
        is_path = os.sep in self.program
        if found := shutil.which(folder / self.program if is_path else self.program):
            return FileSnapshot.at("simulator.program", Path(found).absolute())
        fault = "is no executable file" if is_path else "is not on the PATH"
        raise SetupError(
            f'simulator.adapter needs ngspice, but "{self.program}" {fault}. {_INSTALL}'
        )

    def execute(self, point: Point, workdir: Path) -> None:
        if not self._ngspice.is_unchanged():
            raise changed_file_error("ngspice")
        self._inputs.write(point, workdir)
        self.deck.write(point, workdir)
        # A netlist that writes to $rawfile expects -r to have set it, but -r turns .measure off.
        command = [str(self._ngspice.path), "-b", "-D", "rawfile=rawspice.raw", self.deck.main]
        environment = _ENVIRONMENT | {RUN_FOLDER: str(workdir.absolute())}
        with ProgramSequence(workdir, self._setup.timeout) as sequence:
            code = sequence.run(command, "ngspice", environment=environment)
        if code != 0:
            error = _ERROR_MESSAGE.search(_printed(workdir))
            cause = f" It said: {_quoted(error[0])}." if error else quote_last_lines(workdir)
            raise exit_failure("ngspice", code, cause)

    def judge(self, folder: Path) -> None:
        """Fail a run with an aborted analysis or a failed measure, though ngspice exited 0."""
        printed = _printed(folder)
        if aborted := _ABORTED.search(printed):
            why = _WHY_ABORTED.search(printed) or _ERROR_MESSAGE.search(printed) or aborted
            raise ReadFailure(
                f"ngspice gave up an analysis: {_quoted(why[0])}. Check the circuit at these "
                "inputs, or loosen its .options."
            )
        for name, reader in self.readers.items():
            if isinstance(reader, MeasureReader) and (failure := reader.failure_in(printed)):
                raise ReadFailure(f"outputs.{name}: {failure}")

    def files_judged(self) -> tuple[str, ...]:
        # The waveforms are always kept, so that a signal can be added later without new runs.
        return (STDERR, WAVEFORMS)

    def files_written(self) -> tuple[str, ...]:
        return self.deck.filled

    def invocation(self) -> Invocation:
        files = self.deck.templates
        return Invocation("spice", files, (Template(("-b",)), Template((next(iter(files)),))))

    def fingerprint(self) -> dict[str, str]:
        return {"ngspice": self._ngspice.digest} | self._inputs.digests() | self.deck.digests

    def derived_used(self) -> tuple[str, ...]:
        return self._derived

    def dimensions(self) -> dict[str, tuple[str, ...]]:
        return known_dimensions(self.readers)


def _printed(folder: Path) -> str:
    """Return all that ngspice wrote to stderr and stdout."""
    streams = (folder / STDERR, folder / STDOUT)
    return "\n".join(path.read_text("utf-8", "replace") for path in streams if path.is_file())


def _quoted(text: str) -> str:
    return f'"{" ".join(text.split())[:_QUOTED_CHARACTERS]}"'
