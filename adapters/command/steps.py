"""The commands of one run: the solver, and the steps before and after it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from adapters.base import Point
from adapters.errors import RunFailure, SetupError
from adapters.execution.files import name_within
from adapters.execution.process import Chain
from adapters.execution.programs import Programs
from adapters.templating.template import Template

Command = Sequence[str | Path]
SOLVER = "command"


@dataclass(frozen=True)
class Step:
    label: str
    """Its key in `[simulator]`: `before[0]`, `command`, `after[0]`."""
    program: str
    executable: Path | None
    arguments: tuple[Template, ...]
    stdin: str | None

    @property
    def name(self) -> str:
        name = self.program.rpartition("/")[2]
        return name if self.label == SOLVER else f"{name} (simulator.{self.label})"

    def run(self, chain: Chain, point: Point, workdir: Path, environment: Mapping[str, str]) -> int:
        command = [self.program, *(argument.fill(point) for argument in self.arguments)]
        if self.stdin is None:
            return chain.run(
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
            return chain.run(
                command,
                self.name,
                executable=self.executable,
                environment=environment,
                stdin=stdin.fileno(),
            )


def labelled(
    before: Sequence[Command | str], command: Command, after: Sequence[Command | str]
) -> dict[str, tuple[str, ...]]:
    """Every command in order, by its key."""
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


def steps_of(
    commands: Mapping[str, Sequence[str]],
    stdin: str | None,
    programs: Programs,
    known: Sequence[str],
) -> list[Step]:
    steps: list[Step] = []
    # A step may build a later one's program, if it names it: ["cc", "model.c", "-o", "model"].
    mentioned: set[str] = set()
    for label, words in commands.items():
        key = f"simulator.{label}"
        executable = programs.find(key, words, mentioned)
        arguments = [Template.parse(w, known, f"{key}[{i}]") for i, w in enumerate(words[1:], 1)]
        source = None
        if label == SOLVER and stdin is not None:
            source = name_within(stdin)
            if source is None or not (steps or source in programs.inputs):
                raise SetupError(
                    f'simulator.stdin must name a file in the run\'s folder, got "{stdin}". '
                    "Have simulator.templates write it, or list it in simulator.files."
                )
        steps.append(Step(label, words[0], executable, tuple(arguments), source))
        mentioned.update(filter(None, map(name_within, words[1:])))
    return steps


def environment_of(
    env: Mapping[str, str | int | float], known: Sequence[str]
) -> dict[str, Template]:
    for name in env:
        if not name or "=" in name:
            raise SetupError(
                f'simulator.env must have names without "=", got "{name}". '
                'Write it like { OMP_NUM_THREADS = "1" }.'
            )
    return {
        name: Template.parse(str(value), known, f"simulator.env.{name}")
        for name, value in env.items()
    }
