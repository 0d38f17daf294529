"""The interface for simulators whose results are files.

Running and reading are separate steps, so that kept files can be read again without a new run.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adapters.base import Adapter, Field, Point
from adapters.errors import ReadFailure

if TYPE_CHECKING:
    from adapters.invocation import Invocation


class Place(NamedTuple):
    """The position of a number in a text file, whose text is `lines[line - 1][start:end]`.

    Attributes
    ----------
    line : int
        The line, counted from 1.
    start : int
        The index in that line of the number's first character.
    end : int
        The index just after its last character.
    """

    line: int
    start: int
    end: int


@dataclass(frozen=True)
class Reading:
    """The value of one output in one run, and where in which file it was found.

    Attributes
    ----------
    value : array_like or Field
        The output, after any reduction.
    file : str
        The file that was read, relative to the run's folder.
    places : sequence of Place
        The position of each number read, in order and before any reduction. It is empty for a
        binary file.
    coordinate_places : sequence of Place
        The position of each value of a curve's coordinate.
    reduction : str
        The reduction as messages name it, such as "max" or "value at 2.5". It is empty if there was
        none.
    unreduced : array_like or Field or None
        The numbers at `places`, if `value` is a reduction of them.
    at : float or None
        The coordinate at which `value` was interpolated, if the output has the key `at`.
    parts : sequence of Reading
        The reading of each file, if `value` is a series of files. `file` is then the last of them.
    """

    value: ArrayLike | Field
    file: str
    places: Sequence[Place] = ()
    coordinate_places: Sequence[Place] = ()
    reduction: str = ""
    unreduced: ArrayLike | Field | None = None
    at: float | None = None
    parts: Sequence["Reading"] = ()

    @property
    def whole(self) -> Field:
        """The numbers at `places` as a `Field`, before any reduction."""
        found = self.unreduced if self.reduction else self.value
        return found if isinstance(found, Field) else Field(np.asarray(found), ())


class Reader(ABC):
    """Reads one output from the files of a finished run.

    A reader is picklable, and needs only the file that it names. `reader_for` builds one from the
    keys of an `[outputs.NAME]` table.

    Attributes
    ----------
    file : str
        The file to read, relative to the run's folder.
    """

    file: str

    @abstractmethod
    def read(self, folder: Path) -> Reading:
        """Read the output.

        Parameters
        ----------
        folder : pathlib.Path
            The folder that holds the run's files.

        Returns
        -------
        Reading
            The value, and where it was found.

        Raises
        ------
        RunFailure
            As its subclass `ReadFailure`, if the file is missing or gives no finite value.
        """

    @abstractmethod
    def digest(self) -> str:
        """Return a digest of the reader's settings.

        Returns
        -------
        str
            A text that changes whenever the same file could give another value. A campaign then
            reads its kept files again.
        """

    def files(self, folder: Path) -> list[str]:
        """Return every file that `read` uses, so that a campaign keeps them all.

        Parameters
        ----------
        folder : pathlib.Path
            The folder that holds the run's files.

        Returns
        -------
        list of str
            Paths relative to `folder`. By default it is `file` alone. A field adds its mesh.
        """
        return [self.file]

    def for_point(self, point: Point) -> "Reader":
        """Return the reader for one run, if the name of its file depends on the run's values.

        Parameters
        ----------
        point : mapping of str to float, int or str
            The run's inputs and derived values by name.

        Returns
        -------
        Reader
            By default, this reader itself.
        """
        return self


def known_dimensions(readers: Mapping[str, Reader]) -> dict[str, tuple[str, ...]]:
    """Return the dimensions of each output whose reader knows them before any run."""
    known = {name: getattr(reader, "dimensions", None) for name, reader in readers.items()}
    return {name: dimensions for name, dimensions in known.items() if dimensions is not None}


class FileAdapter(Adapter):
    """The base class of adapters whose simulator writes its results to files.

    A subclass implements `execute` in place of `run`, and sets `readers` in `prepare`. The campaign
    keeps the files that were read. The readers and the `judging_keys` are not part of the
    simulator's fingerprint, so editing them makes the campaign read the kept files again and costs
    no new runs.

    Attributes
    ----------
    readers : mapping of str to Reader
        The reader of each output, by the output's name. `prepare` must set it.
    judging_keys : tuple of str
        The keys of `[simulator]` that only `judge` uses, to decide whether a finished run
        succeeded. There are none by default.

    Examples
    --------
    >>> from pathlib import Path
    >>> from adapters import OUTPUT_KEYS, FileAdapter, Setup, reader_for, run_program
    >>> class Echo(FileAdapter):
    ...     output_keys = OUTPUT_KEYS
    ...
    ...     def prepare(self, setup):
    ...         self.timeout = setup.timeout
    ...         self.readers = {n: reader_for(n, keys) for n, keys in setup.outputs.items()}
    ...
    ...     def execute(self, point, workdir):
    ...         run_program(["echo", f"PEAK = {2 * point['x']}"], workdir, self.timeout, "echo")
    >>> outputs = {"peak": {"file": "stdout", "after": "PEAK ="}}
    >>> adapter = Echo()
    >>> adapter.prepare(Setup(Path.cwd(), ("x",), outputs=outputs))
    >>> adapter.run({"x": 1.25}, Path.cwd())
    {'peak': 2.5}
    """

    readers: Mapping[str, Reader]
    judging_keys: tuple[str, ...] = ()

    @abstractmethod
    def execute(self, point: Point, workdir: Path) -> None:
        """Write the input files, and run the simulator until it finishes.

        Parameters
        ----------
        point : mapping of str to float, int or str
            The inputs and derived values by name.
        workdir : pathlib.Path
            An empty folder for this run alone, in which the simulator must leave its results.

        Raises
        ------
        RunFailure
            If the simulator did not finish.
        """

    def judge(self, folder: Path) -> None:
        """Check the files of a finished run for signs that it failed.

        It is called before the outputs are read, and again whenever kept files are reread. The
        default accepts every run.

        Parameters
        ----------
        folder : pathlib.Path
            The folder that holds the run's files.

        Raises
        ------
        RunFailure
            If the files show a failure. Raise the subclass `adapters.errors.ReadFailure`, which
            marks a run that can be checked again under other settings.
        """

    def files_judged(self) -> tuple[str, ...]:
        """Return the files that `judge` may read besides `stdout`, so that they are kept.

        Returns
        -------
        tuple of str
            Paths relative to the run's folder. A run need not write them all. There are none by
            default.
        """
        return ()

    def files_written(self) -> tuple[str, ...]:
        """Return the input files that `execute` writes a run's values into.

        Returns
        -------
        tuple of str
            Paths relative to the run's folder. There are none by default.
        """
        return ()

    def invocation(self) -> "Invocation | None":
        """Describe how the simulator receives its values, so that a substitute can do the same.

        Returns
        -------
        Invocation or None
            The simulator's input files, arguments and environment, as templates. It is None by
            default, and no substitute is then derived from the simulator's files.
        """
        return None

    def for_point(self, point: Point) -> "FileAdapter":
        """Return the adapter with which to read one run, whose values its files' names may hold.

        Parameters
        ----------
        point : mapping of str to float, int or str
            The run's inputs and derived values by name.

        Returns
        -------
        FileAdapter
            This adapter itself, or a copy if some output's `file` has a placeholder.
        """
        readers = {name: reader.for_point(point) for name, reader in self.readers.items()}
        if all(readers[name] is reader for name, reader in self.readers.items()):
            return self
        (own := copy.copy(self)).readers = readers
        return own

    def read(self, folder: Path) -> dict[str, Reading]:
        """Check a finished run with `judge`, and read all its outputs.

        Parameters
        ----------
        folder : pathlib.Path
            The folder that holds the run's files.

        Returns
        -------
        dict of str to Reading
            For each output, its value and where that was found.

        Raises
        ------
        RunFailure
            If `judge` rejects the run, or an output cannot be read. The message names the output.
        """
        self.judge(folder)
        return {name: self.read_one(name, folder) for name in self.readers}

    def read_one(self, name: str, folder: Path) -> Reading:
        """Read one output of a finished run, without calling `judge`.

        Parameters
        ----------
        name : str
            The output, which is a key of `readers`.
        folder : pathlib.Path
            The folder that holds the run's files.

        Returns
        -------
        Reading
            The value, and where it was found.

        Raises
        ------
        RunFailure
            As its subclass `ReadFailure`, if the output cannot be read. The message names it.
        """
        try:
            return self.readers[name].read(folder)
        except ReadFailure as failure:
            raise ReadFailure(f"outputs.{name}: {failure}") from None

    def run(self, point: Point, workdir: Path) -> dict[str, ArrayLike | Field]:
        """Run the simulator with `execute`, and then `read` its outputs.

        Parameters
        ----------
        point : mapping of str to float, int or str
            The inputs and derived values by name.
        workdir : pathlib.Path
            An empty folder for this run alone.

        Returns
        -------
        dict of str to array_like or Field
            The value of each output, by name.

        Raises
        ------
        RunFailure
            If the simulator fails, or an output cannot be read.
        """
        self.execute(point, workdir)
        readings = self.for_point(point).read(workdir)
        return {name: reading.value for name, reading in readings.items()}
