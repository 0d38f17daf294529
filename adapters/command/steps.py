"""The commands of one run: the solver, and the steps before and after it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from adapters.base import Point
from adapters.errors import RunFailure, SetupError
from adapters.execution.files import relative_name
from adapters.execution.process import ProgramSequence
from adapters.execution.programs import ProgramFinder
from adapters.templating.template import Template

Command = Sequence[str | Path]
SOLVER = "command"


@dataclass(frozen=True)
class Step:
    """One command of a run, with its arguments as templates."""

    label: str
    """The step's key in `[simulator]`, such as `before[0]`, `command` or `after[0]`."""
    program: str
    executable: Path | None
    arguments: tuple[Template, ...]
    stdin: str | None

    @property
    def name(self) -> str:
        """What messages call the step."""
        name = self.program.rpartition("/")[2]
        return name if self.label == SOLVER else f"{name} (simulator.{self.label})"

    def run(
        self, sequence: ProgramSequence, point: Point, workdir: Path, environment: Mapping[str, str]
    ) -> int:
        """Run the command for `point`, and return its exit code or minus its signal."""
        command = [self.program, *(argument.fill(point) for argument in self.arguments)]
        if self.stdin is None:
            return sequence.run(
                command, self.name, executable=self.executable, environment=environment
            )
        try:
            stdin = (workdir / self.stdin).open("rb", buffering=0)
        except OSError as error:
            raise RunFailure(
                f'simulator.stdin names "{self.stdin}", which cannot be read: {error.strerror}. '
                "A template or an earlier step must write it."
            ) from None
        with stdin:
            return sequence.run(
                command,
                self.name,
                executable=self.executable,
                environment=environment,
                stdin=stdin.fileno(),
            )


def commands_by_label(
    before: Sequence[Command | str], command: Command, after: Sequence[Command | str]
) -> dict[str, tuple[str, ...]]:
    """Return every command by its key in `[simulator]`, in the order in which they run."""
    commands = {
        **{f"before[{index}]": words for index, words in enumerate(before)},
        SOLVER: command,
        **{f"after[{index}]": words for index, words in enumerate(after)},
    }
    for label, words in commands.items():
        if isinstance(words, str):
            raise SetupError(
                f'simulator.{label} must be a list, got "{words}". Each step is a list of its '
                f'own, like {label.partition("[")[0]} = [["./tool", "case.in"]].'
            )
        if not words:
            raise SetupError(f'simulator.{label} is empty. Write it like ["./solver", "deck.in"].')
    return {label: tuple(map(str, words)) for label, words in commands.items()}


def build_steps(
    commands: Mapping[str, Sequence[str]],
    stdin: str | None,
    programs: ProgramFinder,
    known: Sequence[str],
) -> list[Step]:
    """Find each command's program and parse its arguments. Placeholders may name the `known`."""
    steps: list[Step] = []
    # A step may build a later one's program, if it names it: ["cc", "model.c", "-o", "model"].
    mentioned: set[str] = set()
    for label, words in commands.items():
        key = f"simulator.{label}"
        executable = programs.find(key, words, mentioned)
        arguments = [Template.parse(w, known, f"{key}[{i}]") for i, w in enumerate(words[1:], 1)]
        source = None
        if label == SOLVER and stdin is not None:
            source = relative_name(stdin)
            if source is None or not (steps or source in programs.inputs):
                raise SetupError(
                    f'simulator.stdin must name a file in the run\'s folder, got "{stdin}". '
                    "Have simulator.templates write it, or list it in simulator.files."
                )
        steps.append(Step(label, words[0], executable, tuple(arguments), source))
        mentioned.update(filter(None, map(relative_name, words[1:])))
    return steps
