"""The `dakota` adapter."""

import os
import shlex
from collections.abc import Sequence
from pathlib import Path

from adapters.base import Point, Setup
from adapters.dakota.parameters import EvaluationRequest, format_value
from adapters.dakota.responses import GRADIENT_DIMENSION, Response, ResponseReader
from adapters.errors import SetupError, suggestion
from adapters.execution.files import digest, relative_name
from adapters.execution.input_files import InputFiles
from adapters.execution.process import (
    STDERR,
    STDOUT,
    ProgramSequence,
    exit_failure,
    quote_last_lines,
)
from adapters.execution.programs import ProgramFinder
from adapters.file_adapter import FileAdapter
from adapters.invocation import Invocation
from adapters.templating.template import Template


class DakotaAdapter(FileAdapter):
    """Runs an analysis driver written for Dakota, unchanged."""

    readers: dict[str, ResponseReader]
    output_keys = ("label", "length")
    judging_keys = ("check_labels",)

    def __init__(
        self,
        driver: Sequence[str | Path] | str | Path,
        files: Sequence[str | Path] = (),
        *,
        variables: Sequence[str] | None = None,
        gradients: bool = False,
        analysis_components: Sequence[str] = (),
        parameters_file: str = "params.in",
        results_file: str = "results.out",
        aprepro: bool = False,
        check_labels: bool = True,
        exit_codes: Sequence[int] = (0,),
        copy: Sequence[str | Path] = (),
    ) -> None:
        self.driver = _words_of(driver)
        self.files = tuple(files)
        self.variables = variables
        self.gradients = gradients
        self.analysis_components = tuple(analysis_components)
        self.parameters_file = _plain_name("parameters_file", parameters_file)
        self.results_file = _plain_name("results_file", results_file)
        self.aprepro = aprepro
        self.check_labels = check_labels
        self.exit_codes = tuple(exit_codes)
        self.copy = tuple(copy)
        if self.parameters_file == self.results_file:
            raise SetupError(
                f'simulator.results_file is "{results_file}", like the parameters file. Rename one.'
            )

    def prepare(self, setup: Setup) -> None:
        self._setup = setup
        self._prepare_driver(setup)
        if not setup.outputs:
            raise SetupError(
                "outputs is empty, so nothing would be read. Add an [outputs.NAME] table for each "
                "of the driver's responses, in its order."
            )
        responses = [Response.of(name, keys) for name, keys in setup.outputs.items()]
        variables = self._checked_variables(setup)
        self.request = EvaluationRequest(
            driver=" ".join(self.driver),
            variables=variables,
            continuous=tuple(name for name in variables if name not in setup.levels),
            functions=tuple(label for response in responses for label in response.functions),
            gradients=self.gradients,
            components=self.analysis_components,
            aprepro=self.aprepro,
        )
        if self.gradients:
            self._check_gradients(setup)
        self.readers, first = {}, 0
        for response in responses:
            shared = self.results_file, self.request, self.check_labels, response, first
            self.readers[response.output] = ResponseReader(*shared)
            if self.gradients:
                self.readers[f"{response.output}_gradient"] = ResponseReader(*shared, True)
            first += len(response.functions)

    def _prepare_driver(self, setup: Setup) -> None:
        """Find the driver and its files. As in Dakota, a bare name finds one beside the study."""
        named = filter(None, map(relative_name, (*self.driver, *self.analysis_components)))
        beside = [name for name in named if (setup.folder / name).is_file()]
        program, *arguments = self.driver
        self._command = [f"./{program}" if program in beside else program, *arguments]
        self._inputs = InputFiles(setup, [*self.files, *beside], {})
        self._inputs.plan_links(beside[:1], self.copy)
        self._inputs.reserve_for_result("simulator.parameters_file", self.parameters_file)
        self._inputs.reserve_for_result("simulator.results_file", self.results_file)
        self._programs = ProgramFinder(setup.folder, self._inputs, None, "")
        self._executable = self._programs.find("simulator.driver", self._command, ())

    def _checked_variables(self, setup: Setup) -> tuple[str, ...]:
        """Return the names that the parameters file lists, or raise SetupError."""
        variables = tuple(setup.inputs if self.variables is None else self.variables)
        known = [*setup.inputs, *setup.derived]
        for name in variables:
            if name not in known:
                raise SetupError(
                    f'simulator.variables must name inputs or derived values, got "{name}". '
                    + suggestion(name, known)
                )
            if variables.count(name) > 1:
                raise SetupError(f'simulator.variables has "{name}" twice. Remove one.')
            for level in setup.levels.get(name, ()):
                if isinstance(level, str) and level.split() != [level] and not self.aprepro:
                    raise SetupError(
                        f'inputs.{name} has the level "{level}", but a driver splits each line of '
                        "its parameters file at spaces. Make the level one word."
                    )
        if unused := setup.unused_inputs(variables):
            raise SetupError(
                f"inputs.{unused[0]} never reaches the driver. Add it to simulator.variables, or "
                "remove the input."
            )
        return variables

    def _check_gradients(self, setup: Setup) -> None:
        """Raise SetupError if the study cannot use the gradients that it asks for."""
        if derived := self.derived_used():
            raise SetupError(
                f'simulator.gradients must be taken in the inputs, but the variable "{derived[0]}" '
                "is derived. Make it an input, or remove gradients."
            )
        if not self.request.continuous:
            raise SetupError(
                "simulator.gradients needs a continuous input, but every input has levels. "
                "Remove gradients."
            )
        for name in (GRADIENT_DIMENSION, *(f"{output}_gradient" for output in setup.outputs)):
            if name in (*setup.inputs, *setup.derived, *setup.outputs):
                raise SetupError(
                    f'simulator.gradients needs the name "{name}", which the study also uses. '
                    "Rename the study's."
                )

    def as_seen(self, inputs: Point) -> Point:
        """Round continuous inputs to Dakota's 16 digits, one fewer than a float may need."""
        rounded = {
            name: float(format_value(value))
            for name, value in inputs.items()
            if name in self.request.continuous
        }
        return {**inputs, **rounded}

    def execute(self, point: Point, workdir: Path) -> None:
        self._programs.require_unchanged()
        self._inputs.write(point, workdir)
        (workdir / self.parameters_file).write_bytes(self.request.text(point).encode())
        environment = {
            "DAKOTA_PARAMETERS_FILE": self.parameters_file,
            "DAKOTA_RESULTS_FILE": self.results_file,
            "PATH": f"{workdir.absolute()}{os.pathsep}{os.environ.get('PATH', os.defpath)}",
        }
        command = [*self._command, self.parameters_file, self.results_file]
        try:
            with ProgramSequence(workdir, self._setup.timeout) as sequence:
                code = sequence.run(
                    command, "the driver", executable=self._executable, environment=environment
                )
        finally:
            self._inputs.supplied.check_links_unchanged()
        if code not in self.exit_codes:
            raise exit_failure("the driver", code, quote_last_lines(workdir))

    def files_written(self) -> tuple[str, ...]:
        return (self.parameters_file,)

    def invocation(self) -> Invocation:
        files = Template((self.parameters_file,)), Template((self.results_file,))
        return Invocation("dakota", {}, files, request=self.request)

    def fingerprint(self) -> dict[str, str]:
        # The parameters file holds both lists, and the driver may rely on their order.
        request = self.request
        told = {
            "the order of the variables": (request.variables, request.continuous),
            "the list of responses": request.functions,
        }
        digests = {name: digest(repr(value).encode()) for name, value in told.items()}
        return self._programs.digests() | self._inputs.digests() | digests

    def derived_used(self) -> tuple[str, ...]:
        return tuple(name for name in self._setup.derived if name in self.request.variables)

    def dimensions(self) -> dict[str, tuple[str, ...]]:
        readers = self.readers.items()
        return {name: reader.dimensions for name, reader in readers if not reader.is_gradient}


def _words_of(driver: Sequence[str | Path] | str | Path) -> list[str]:
    """Return the driver's program and arguments, splitting a single string as a shell would."""
    try:
        words = shlex.split(driver) if isinstance(driver, str) else driver
    except ValueError:
        words = []
    if not words:
        raise SetupError(
            f"simulator.driver must be a program and its arguments, got {driver!r}. "
            'Write it like ["python3", "driver.py"].'
        )
    return [str(words)] if isinstance(words, Path) else list(map(str, words))


def _plain_name(key: str, given: str) -> str:
    """Return `given` if it is a usable file name without a folder, or raise SetupError."""
    name = relative_name(given)
    if name is None or "/" in name or name in (STDOUT, STDERR):
        raise SetupError(
            f"simulator.{key} must be a file name with no folder, other than {STDOUT} and "
            f'{STDERR}, got "{given}". Leave it out for the default.'
        )
    return name
