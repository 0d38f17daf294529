"""The `command` adapter."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from adapters.command.inputs import InputFiles
from adapters.command.program import outside_programs
from adapters.command.readers.outputs import OUTPUT_KEYS, reader_for
from adapters.command.template import Template
from adapters.errors import SetupError
from adapters.files import changed_since_start
from adapters.process import run_program
from adapters.reading import FileAdapter
from adapters.seam import Point, Setup


class CommandAdapter(FileAdapter):
    """Runs `command`, without a shell, among copies of `files` and the filled `templates`."""

    output_keys = OUTPUT_KEYS

    def __init__(
        self,
        command: Sequence[str | Path],
        files: Sequence[str | Path] = (),
        templates: Mapping[str, str | Path] | None = None,
    ) -> None:
        self.command = tuple(map(str, command))
        self.files = tuple(files)
        self.templates = dict(templates or {})

    def prepare(self, setup: Setup) -> None:
        if not self.command:
            raise SetupError('simulator.command is empty. Write it like ["./solver", "deck.in"].')
        self._setup = setup
        self._inputs = InputFiles(setup, self.files, self.templates)
        self._programs = outside_programs(
            self.command, setup.folder, self._inputs.supplied, self._inputs.templates
        )
        self._arguments = [
            Template.parse(word, [*setup.inputs, *setup.derived], f"simulator.command[{index}]")
            for index, word in enumerate(self.command[1:], 1)
        ]
        if unused := setup.unused_inputs(self._names_used()):
            raise SetupError(
                f"inputs.{unused[0]} never reaches the simulator. Write {{{{ {unused[0]} }}}} in "
                "a template or in the command, or remove the input."
            )
        if not setup.outputs:
            raise SetupError(
                "outputs is empty, so nothing would be read. Add a table like [outputs.peak] with "
                'file = "stdout" and after = "PEAK =".'
            )
        self.readers = {name: reader_for(name, keys) for name, keys in setup.outputs.items()}
        for name, reader in self.readers.items():
            self._inputs.reserve_for_output(name, reader.file)

    def execute(self, point: Point, workdir: Path) -> None:
        """Write the input files and run the program."""
        for name, program in self._programs.items():
            if not program.is_unchanged():
                raise changed_since_start(name)
        for reader in self.readers.values():
            if (leftover := workdir / reader.file).is_file():
                leftover.unlink()
        self._inputs.write(point, workdir)
        command = [self.command[0], *(argument.fill(point) for argument in self._arguments)]
        run_program(command, workdir, self._setup.timeout, Path(command[0]).name)

    def files_written(self) -> tuple[str, ...]:
        return tuple(self._inputs.templates)

    def fingerprint(self) -> dict[str, str]:
        programs = {name: program.digest for name, program in self._programs.items()}
        return programs | self._inputs.digests()

    def derived_used(self) -> tuple[str, ...]:
        used = self._names_used()
        return tuple(name for name in self._setup.derived if name in used)

    def dimensions(self) -> dict[str, tuple[str, ...]]:
        known = {name: getattr(reader, "dimensions", None) for name, reader in self.readers.items()}
        return {name: dimensions for name, dimensions in known.items() if dimensions is not None}

    def _names_used(self) -> set[str]:
        templates = [*self._arguments, *(file.template for file in self._inputs.templates.values())]
        return {name for template in templates for name in template.names}
