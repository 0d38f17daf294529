"""The `command` adapter."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from adapters.command.inputs import InputFiles
from adapters.command.program import outside_programs
from adapters.command.readers.outputs import OUTPUT_KEYS, read_outputs, reader_for
from adapters.command.readers.reader import Reading
from adapters.command.template import Template
from adapters.errors import SetupError
from adapters.files import changed_since_start
from adapters.process import run_program
from adapters.seam import Adapter, Field, Point, Setup


class CommandAdapter(Adapter):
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

    def run(self, point: Point, workdir: Path) -> dict[str, ArrayLike | Field]:
        self.execute(point, workdir)
        return {name: reading.value for name, reading in self.read(workdir).items()}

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

    def read(self, folder: Path) -> dict[str, Reading]:
        """Every output in the files of a finished run, with the lines it came from."""
        return read_outputs(self.readers, folder)

    def fingerprint(self) -> dict[str, str]:
        return (
            {name: program.digest for name, program in self._programs.items()}
            | self._inputs.digests()
            | {f"outputs.{name}": reader.digest() for name, reader in self.readers.items()}
        )

    def derived_used(self) -> tuple[str, ...]:
        used = self._names_used()
        return tuple(name for name in self._setup.derived if name in used)

    def dimensions(self) -> dict[str, tuple[str, ...]]:
        outputs = self._setup.outputs
        return {
            name: (keys["over"],) if "over" in keys else ()
            for name, keys in outputs.items()
            if "over" in keys or "after" in keys
        }

    def _names_used(self) -> set[str]:
        templates = [*self._arguments, *(file.template for file in self._inputs.templates.values())]
        return {name for template in templates for name in template.names}
