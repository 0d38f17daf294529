"""A description of how a simulator receives its values, from which a substitute is generated."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from adapters.base import Point
from adapters.templating.template import Template


class ParametersFile(Protocol):
    """An input file that is written by code and not from a template, as Dakota's is."""

    @property
    def file(self) -> str:
        """The file's name in the run's folder."""

    @property
    def outputs(self) -> tuple[str, ...]:
        """The outputs that the file asks for, in order."""

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the values that the file holds, in order."""

    def text(self, point: Point) -> str:
        """Return the file's content for one run."""


@dataclass(frozen=True)
class Invocation:
    """The input files, arguments and environment through which a simulator gets its values.

    Attributes
    ----------
    dialect : str
        The kind of simulator that the substitute imitates: "plain", "spice" or "dakota".
    files : mapping of str to Template
        The template of each input file, by its name in the run's folder.
    arguments : tuple of Template
        The command-line arguments, without the program.
    optional : int
        The number of leading arguments that only start the solver, as a launcher's or an
        interpreter's do. A caller of the substitute may omit them.
    environment : mapping of str to Template
        The environment variables that carry a value.
    stdin : str or None
        The one of `files` that is given on standard input.
    request : ParametersFile or None
        Dakota's parameters file.
    last_step : str
        The label of the step whose exit code is the exit code of the run.
    given : frozenset of str
        The files that are in the run's folder before it starts.
    named_after_input : frozenset of str
        The output files that take the name of an input file, as ``job.out`` does of ``job.in``.
    is_parallel : bool
        Whether an MPI launcher starts the simulator, so that only its first process should write.
    """

    dialect: str
    files: Mapping[str, Template]
    arguments: tuple[Template, ...] = ()
    optional: int = 0
    environment: Mapping[str, Template] = field(default_factory=dict)
    stdin: str | None = None
    request: ParametersFile | None = None
    last_step: str = ""
    given: frozenset[str] = frozenset()
    is_parallel: bool = False
    named_after_input: frozenset[str] = frozenset()

    def contents(self, point: Point) -> dict[str, str]:
        """Return the text of each input file for one run.

        Parameters
        ----------
        point : mapping of str to float, int or str
            The inputs and derived values by name.

        Returns
        -------
        dict of str to str
            Maps a file's name in the run's folder to its text.
        """
        if self.request:
            return {self.request.file: self.request.text(point)}
        return {name: template.fill(point) for name, template in self.files.items()}
