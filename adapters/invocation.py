"""How a simulator is given its values, so that a substitute can take them the same way."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from adapters.base import Point
from adapters.templating.template import Template


class ParametersFile(Protocol):
    """An input file that is written by code and not from a template, as Dakota's is."""

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the values that the file holds, in order."""

    def text(self, point: Point) -> str:
        """The file's content for one run."""


@dataclass(frozen=True)
class Invocation:
    dialect: str
    """`plain`, `spice` or `dakota`."""
    files: Mapping[str, Template]
    """By name in the run's folder."""
    arguments: tuple[Template, ...] = ()
    optional: int = 0
    """How many leading arguments only name the simulator's own script."""
    environment: Mapping[str, Template] = field(default_factory=dict)
    stdin: str | None = None
    """The one of `files` that comes on standard input."""
    request: ParametersFile | None = None
    """Dakota's parameters file, which the first argument names."""
    last_step: str = ""
    """Whose exit code is the run's."""

    def contents(self, point: Point) -> dict[str, str]:
        if self.request:
            return {self.arguments[0].fill(point): self.request.text(point)}
        return {name: template.fill(point) for name, template in self.files.items()}
