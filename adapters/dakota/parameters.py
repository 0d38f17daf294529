"""Writing the parameters file, byte for byte as Dakota 6 does."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral

from adapters.base import Point

_VALUE, _GRADIENT = 1, 2  # Bits of a request in the active set vector.
_INDENT = " " * 21
_APREPRO_TAGS = {
    "variables": "DAKOTA_VARS",
    "functions": "DAKOTA_FNS",
    "derivative_variables": "DAKOTA_DER_VARS",
    "analysis_components": "DAKOTA_AN_COMPS",
    "eval_id": "DAKOTA_EVAL_ID",
    "metadata": "DAKOTA_METADATA",
}

Entry = tuple[float | int | str, str]


@dataclass(frozen=True)
class EvaluationRequest:
    """The variables that each run gives the driver, and the responses that it asks for."""

    driver: str
    variables: tuple[str, ...]
    continuous: tuple[str, ...]
    """The variables with respect to which gradients are taken."""
    functions: tuple[str, ...]
    gradients: bool = False
    components: tuple[str, ...] = ()
    aprepro: bool = False

    def text(self, point: Point) -> str:
        """Return the parameters file for one run."""
        line = _aprepro_line if self.aprepro else _standard_line
        return "".join(line(*entry) for entry in self._entries(point))

    def _entries(self, point: Point) -> Iterator[Entry]:
        """Yield the value and the tag of each line of the file."""
        code = _VALUE | _GRADIENT if self.gradients else _VALUE
        yield self._heading(len(self.variables), "variables")
        yield from ((point[name], name) for name in self.variables)
        yield self._heading(len(self.functions), "functions")
        yield from ((code, f"ASV_{i}:{label}") for i, label in enumerate(self.functions, 1))
        yield self._heading(len(self.continuous), "derivative_variables")
        for i, name in enumerate(self.continuous, 1):
            yield self.variables.index(name) + 1, f"DVV_{i}:{name}"
        yield self._heading(len(self.components), "analysis_components")
        yield from ((text, f"AC_{i}:{self.driver}") for i, text in enumerate(self.components, 1))
        # Each run is the only evaluation in its folder, and must not depend on the order of runs.
        yield self._heading(1, "eval_id")
        yield self._heading(0, "metadata")

    def _heading(self, count: int, tag: str) -> Entry:
        return count, _APREPRO_TAGS[tag] if self.aprepro else tag


def format_value(value: float | int | str) -> str:
    """Format a value as Dakota does, with 16 significant digits for a real number."""
    return str(value) if isinstance(value, str | Integral) else f"{value:.15e}"


def _standard_line(value: float | int | str, tag: str) -> str:
    return f"{_INDENT}{format_value(value):>22} {tag}\n"


def _aprepro_line(value: float | int | str, tag: str) -> str:
    # Dakota aligns a string by its opening quote, and a number by its last digit.
    text = f'{_INDENT}"{value}"' if isinstance(value, str) else format_value(value)
    return f"{_INDENT[1:]}{{ {tag:<15} = {text:>22} }}\n"
