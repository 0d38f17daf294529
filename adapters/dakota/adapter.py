"""The `dakota` adapter."""

import os
from collections.abc import Sequence
from pathlib import Path

from adapters.base import Point, Setup
from adapters.dakota.drivers import Command, Driver, with_file_names
from adapters.dakota.parameters import FORMATS, EvaluationRequest, format_value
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
    output_keys = ("label", "length", "metadata")
    judging_keys = ("check_labels",)

    def __init__(
        self,
        driver: Command,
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
        parameters_format: str | None = None,
        verbatim: bool = False,
        batch: bool = False,
        input_filter: Command | None = None,
        output_filter: Command | None = None,
    ) -> None:
        self.driver = Driver.of("driver", driver)
        steps = {"input_filter": input_filter, "driver": driver, "output_filter": output_filter}
        self.steps = [Driver.of(key, given) for key, given in steps.items() if given is not None]
        self.files = tuple(files)
        self.variables = variables
        self.gradients = gradients
        self.analysis_components = tuple(analysis_components)
        self.parameters_file = _plain_name("parameters_file", parameters_file)
        self.results_file = _plain_name("results_file", results_file)
        self.parameters_format = _checked_format(parameters_format, aprepro)
        self.verbatim = verbatim
        self.batch = batch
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
        declared = [Response.of(name, keys) for name, keys in setup.outputs.items()]
        responses = [response for response in declared if not response.is_metadata]
        metadata = [response for response in declared if response.is_metadata]
        if not responses:
            raise SetupError("outputs has only metadata. Add a table for each response too.")
        variables = self._checked_variables(setup)
        self.request = EvaluationRequest(
            driver=" ".join(self.driver.words),
            variables=variables,
            continuous=tuple(name for name in variables if name not in setup.levels),
            functions=tuple(label for response in responses for label in response.functions),
            gradients=self.gradients,
            components=self.analysis_components,
            format=self.parameters_format,
            metadata=tuple(item.label for item in metadata),
            batch=self.batch,
            outputs=tuple(response.output for response in (*responses, *metadata)),
            file=self.parameters_file,
            results_file=self.results_file,
            verbatim=self.driver.words[1:] if self.verbatim else None,
        )
        if self.gradients:
            self._check_gradients(setup)
        self.readers = {}
        for kind in (responses, metadata):
            first = 0
            for response in kind:
                shared = self.results_file, self.request, self.check_labels, response, first
                self.readers[response.output] = ResponseReader(*shared)
                if self.gradients and not response.is_metadata:
                    self.readers[f"{response.output}_gradient"] = ResponseReader(*shared, True)
                first += len(response.functions)

    def _prepare_driver(self, setup: Setup) -> None:
        """Find the programs and their files. As in Dakota, a bare name may be beside the study."""
        files = self.parameters_file, self.results_file

        def beside(step: Driver) -> list[str]:
            named = filter(None, map(relative_name, (*step.words, *self.analysis_components)))
            return [n for n in named if n not in files and (setup.folder / n).is_file()]

        found = {step: beside(step) for step in self.steps}
        supplied = dict.fromkeys(name for names in found.values() for name in names)
        self._inputs = InputFiles(setup, [*self.files, *supplied], {})
        self._inputs.plan_links([names[0] for names in found.values() if names], self.copy)
        self._inputs.reserve_for_result("simulator.parameters_file", self.parameters_file)
        self._inputs.reserve_for_result("simulator.results_file", self.results_file)
        self._programs = ProgramFinder(setup.folder, self._inputs, None, "")
        self._commands: list[tuple[str, list[str], Path | None]] = []
        for step in self.steps:
            program, *arguments = with_file_names(step.words, *files)
            command = [f"./{program}" if program in supplied else program, *arguments]
            executable = self._programs.find(f"simulator.{step.key}", command, ())
            command += () if self.verbatim else files
            self._commands.append((step.label, command, executable))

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
            for level in setup.levels.get(name, ()) if self.parameters_format == "standard" else ():
                if isinstance(level, str) and level.split() != [level]:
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
        if self.parameters_format == "json":  # It has every digit.
            return inputs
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
        try:
            with ProgramSequence(workdir, self._setup.timeout) as sequence:
                for label, command, path in self._commands:
                    code = sequence.run(command, label, executable=path, environment=environment)
                    if code not in self.exit_codes:
                        raise exit_failure(label, code, quote_last_lines(workdir))
        finally:
            self._inputs.supplied.check_links_unchanged()

    def files_written(self) -> tuple[str, ...]:
        return (self.parameters_file,)

    def invocation(self) -> Invocation:
        files = self.parameters_file, self.results_file
        words = with_file_names(self.driver.file_arguments, *files) if self.verbatim else files
        arguments = tuple(Template((word,)) for word in words)
        return Invocation("dakota", {}, arguments, request=self.request)

    def fingerprint(self) -> dict[str, str]:
        # The parameters file holds both lists, and the driver may rely on their order.
        request = self.request
        told: dict[str, object] = {
            "the order of the variables": (request.variables, request.continuous),
            "the list of responses": request.functions,
        }
        if request.metadata:
            told["the list of metadata"] = request.metadata
        digests = {name: digest(repr(value).encode()) for name, value in told.items()}
        return self._programs.digests() | self._inputs.digests() | digests

    def derived_used(self) -> tuple[str, ...]:
        return tuple(name for name in self._setup.derived if name in self.request.variables)

    def dimensions(self) -> dict[str, tuple[str, ...]]:
        readers = self.readers.items()
        return {name: reader.dimensions for name, reader in readers if not reader.is_gradient}


def _checked_format(given: str | None, aprepro: bool) -> str:
    """Return the format of the parameters file, or raise SetupError."""
    if given is None:
        return "aprepro" if aprepro else "standard"
    if given not in FORMATS:
        raise SetupError(
            f'simulator.parameters_format must be one of Dakota\'s, got "{given}". '
            + suggestion(given, FORMATS)
        )
    if aprepro and given != "aprepro":
        raise SetupError(f'simulator.aprepro contradicts parameters_format "{given}". Remove one.')
    return given


def _plain_name(key: str, given: str) -> str:
    """Return `given` if it is a usable file name without a folder, or raise SetupError."""
    name = relative_name(given)
    if name is None or "/" in name or name in (STDOUT, STDERR):
        raise SetupError(
            f"simulator.{key} must be a file name with no folder, other than {STDOUT} and "
            f'{STDERR}, got "{given}". Leave it out for the default.'
        )
    return name
