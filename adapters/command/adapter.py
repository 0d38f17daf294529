"""The `command` adapter."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePath

from adapters.base import Point, Setup
from adapters.command.environment import expanded, parse_environment
from adapters.command.exit_codes import EXIT_CODES_FILE, ExitCodes
from adapters.command.failure_markers import FailureMarkers
from adapters.command.launchers import leading_words
from adapters.command.steps import (
    SOLVER,
    Command,
    build_steps,
    commands_by_label,
)
from adapters.errors import SetupError
from adapters.execution.dependencies import MPI_LAUNCHERS, program_name
from adapters.execution.files import relative_name
from adapters.execution.input_files import InputFiles
from adapters.execution.process import STDERR, ProgramSequence
from adapters.execution.programs import ProgramFinder, existing_program_path
from adapters.file_adapter import FileAdapter, known_dimensions
from adapters.invocation import Invocation
from adapters.parsing.text import MAX_BYTES
from adapters.readers.file_sets import FileSetReader
from adapters.readers.outputs import OUTPUT_KEYS, reader_for
from adapters.templating.rounding import Rounding
from adapters.templating.template import Placeholder, Template


class CommandAdapter(FileAdapter):
    """Runs `command`, without a shell, among `files` and the filled `templates`."""

    output_keys = OUTPUT_KEYS
    judging_keys = ("fail_on", "require", "exit_codes", "install_hint")

    def __init__(
        self,
        command: Command,
        files: Sequence[str | Path] = (),
        templates: Mapping[str, str | Path] | None = None,
        *,
        before: Sequence[Command | str] = (),
        after: Sequence[Command | str] = (),
        stdin: str | None = None,
        env: Mapping[str, str | int | float] | None = None,
        copy: Sequence[str | Path] = (),
        fail_on: object = (),
        require: object = (),
        exit_codes: object = (0,),
        install_hint: str = "",
    ) -> None:
        self.commands = commands_by_label(before, command, after)
        self.files = tuple(files)
        self.templates = dict(templates or {})
        self.stdin = stdin
        self.env = dict(env or {})
        self.copy = tuple(copy)
        self.exit_codes = exit_codes
        self.install_hint = install_hint
        self._markers = FailureMarkers(fail_on, require)

    def prepare(self, setup: Setup) -> None:
        self._setup = setup
        self._prepare_running(setup)
        self._exit_codes = ExitCodes(self.exit_codes, self._steps)
        placeholders = self._placeholders()
        if unused := setup.unused_inputs({placeholder.name for placeholder in placeholders}):
            raise SetupError(
                f"inputs.{unused[0]} never reaches the simulator. Write {{{{ {unused[0]} }}}} in "
                "a template or in the command, or remove the input."
            )
        self._rounding = Rounding(placeholders, setup)
        self._prepare_reading(setup)

    def _prepare_running(self, setup: Setup) -> None:
        """Find the input files and the programs, and parse the steps and their environment."""
        started = [words[0] for words in self.commands.values() if "/" in words[0]]
        local = set(filter(None, map(relative_name, started)))
        for file in self.files:
            if relative_name(file) in local:
                existing_program_path("simulator.files", setup.folder, file, self.install_hint)
        known = [*setup.inputs, *setup.derived]
        self._inputs = InputFiles(setup, self.files, self.templates)
        self._inputs.plan_links(local, self.copy)
        self._environment = parse_environment(self.env, known)
        fixed = {n: expanded(n, t, {}) for n, t in self._environment.items() if not t.placeholders}
        self._programs = ProgramFinder(
            setup.folder, self._inputs, fixed.get("PATH"), self.install_hint, fixed
        )
        self._steps = build_steps(self.commands, self.stdin, self._programs, known)

    def _prepare_reading(self, setup: Setup) -> None:
        """Build the readers, and keep input files from taking the names of result files."""
        self.readers = readers = {n: reader_for(n, keys) for n, keys in setup.outputs.items()}
        for name, reader in readers.items():
            self._inputs.reserve_for_result(f"outputs.{name}.file", reader.file)
            if isinstance(reader, FileSetReader):
                Template.parse(reader.file, [*setup.inputs, *setup.derived], f"outputs.{name}.file")
                readers[name] = replace(reader, given=self._inputs.names)
        for file, key in self._markers.named_files().items():
            self._inputs.reserve_for_result(f"{key}: the file", file)
        self._inputs.reserve_for_result("simulator.exit_codes: their record", EXIT_CODES_FILE)

    def as_seen(self, inputs: Point) -> Point:
        return self._rounding(inputs)

    def execute(self, point: Point, workdir: Path) -> None:
        self._programs.require_unchanged()
        self._inputs.write(point, workdir)
        environment = {
            name: expanded(name, value, point) for name, value in self._environment.items()
        }
        codes: dict[str, int] = {}
        try:
            with ProgramSequence(workdir, self._setup.timeout) as sequence:
                for step in self._steps:
                    code = step.run(sequence, point, workdir, environment)
                    self._exit_codes.record(step, code, codes, workdir)
        finally:
            self._inputs.supplied.check_links_unchanged()

    def judge(self, folder: Path) -> None:
        self._exit_codes.judge(folder)
        self._markers.judge(folder)

    def files_judged(self) -> tuple[str, ...]:
        # stderr and the exit codes are always kept, so that a rule added later can check old runs.
        return (STDERR, EXIT_CODES_FILE, *self._markers.named_files())

    def files_written(self) -> tuple[str, ...]:
        return tuple(self._inputs.templates)

    def invocation(self) -> Invocation:
        """Describe the solver's inputs for the substitute, which replaces all the steps.

        Its arguments are the solver's, followed by those of other steps that hold a placeholder.
        """
        solver = next(step for step in self._steps if step.label == SOLVER)
        others = (a for step in self._steps if step is not solver for a in step.arguments)
        files = {name: file.template for name, file in self._inputs.templates.items()}
        command = self.commands[SOLVER]
        optional = leading_words(
            command, self._inputs.supplied.snapshots, self._programs.search_path
        )
        # An argument with a value is needed, unless it sets a variable, as those of `env` do.
        for count, argument in enumerate(solver.arguments[:optional]):
            if argument.placeholders and not re.match(r"\w+=", command[count + 1]):
                optional = min(optional, count)
        return Invocation(
            "plain",
            files,
            (*solver.arguments, *(argument for argument in others if argument.placeholders)),
            optional=optional,
            environment={n: value for n, value in self._environment.items() if value.placeholders},
            stdin=solver.stdin if solver is self._steps[0] and solver.stdin in files else None,
            last_step=self._steps[-1].label,
            given=self._inputs.names,
            named_after_input=frozenset(self._named_after_input(command)),
            is_parallel=not MPI_LAUNCHERS.isdisjoint(map(program_name, command[: optional + 1])),
        )

    def _named_after_input(self, command: Sequence[str]) -> Iterator[str]:
        """Yield the output files that share a stem with a template which the command names.

        One whose name is spelt out in the command, a template or a program is fixed instead.
        """
        stems = {
            PurePath(word).with_suffix("") for word in command if word in self._inputs.templates
        }
        templates = (file.template.pieces for file in self._inputs.templates.values())
        texts = [*command, *(piece for own in templates for piece in own if isinstance(piece, str))]
        paths = [own.path for own in self._inputs.supplied.snapshots.values()]
        paths += self._programs.paths()
        for file in {reader.file for reader in self.readers.values()}:
            if PurePath(file).with_suffix("") in stems and not any(file in text for text in texts):
                small = (path for path in paths if path.stat().st_size <= MAX_BYTES)
                if not any(file.encode() in path.read_bytes() for path in small):
                    yield file

    def fingerprint(self) -> dict[str, str]:
        return self._programs.digests() | self._inputs.digests()

    def texts(self) -> dict[str, dict[str, Template]]:
        """Return every text that may hold a placeholder, under its key in the fingerprint."""
        found = {"simulator.env": dict(self._environment)}
        for step in self._steps:
            words = enumerate([Template((step.program,)), *step.arguments])
            own = found.setdefault(f"simulator.{step.label.partition('[')[0]}", {})
            own |= {f"{step.label}[{place}]": word for place, word in words}
        for name, key in self._inputs.template_keys.items():
            found.setdefault(key, {})[name] = self._inputs.templates[name].template
        return found

    def derived_used(self) -> tuple[str, ...]:
        used = {placeholder.name for placeholder in self._placeholders()}
        return tuple(name for name in self._setup.derived if name in used)

    def dimensions(self) -> dict[str, tuple[str, ...]]:
        return known_dimensions(self.readers)

    def _placeholders(self) -> list[Placeholder]:
        """Return the placeholders of all templates, arguments and environment variables."""
        templates = [
            *(file.template for file in self._inputs.templates.values()),
            *(argument for step in self._steps for argument in step.arguments),
            *self._environment.values(),
        ]
        return [placeholder for template in templates for placeholder in template.placeholders]
