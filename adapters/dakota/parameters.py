"""Writing the parameters file, byte for byte as Dakota 6 does."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral

from adapters.base import Point

FORMATS = ("standard", "aprepro", "json")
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
    format: str = "standard"
    metadata: tuple[str, ...] = ()
    batch: bool = False
    outputs: tuple[str, ...] = ()
    """The study's outputs, in the order of `functions` and then `metadata`."""
    file: str = "params.in"
    results_file: str = "results.out"
    verbatim: tuple[str, ...] | None = None
    """The driver's arguments, if the files' names are not appended to them."""

    def text(self, point: Point) -> str:
        """Return the parameters file for one run."""
        if self.format == "json":
            document = [self._document(point)] if self.batch else self._document(point)
            return json.dumps(document, indent=4, ensure_ascii=False, default=int)
        line = _aprepro_line if self.format == "aprepro" else _standard_line
        return "".join(line(*entry) for entry in self._entries(point))

    @property
    def _code(self) -> int:
        return _VALUE | _GRADIENT if self.gradients else _VALUE

    @property
    def _evaluation(self) -> int | str:
        """Each run is the only evaluation in its folder, and must not depend on the runs' order."""
        return "1:1" if self.batch else 1

    def _document(self, point: Point) -> dict[str, object]:
        return {
            "analysis_components": [
                {"component": text, "driver": self.driver} for text in self.components
            ],
            "derivative_variables": [self.variables.index(name) + 1 for name in self.continuous],
            "eval_id": str(self._evaluation),
            "metadata": self.metadata,
            "responses": [{"active_set": self._code, "label": label} for label in self.functions],
            "variables": [{"label": name, "value": point[name]} for name in self.variables],
        }

    def _entries(self, point: Point) -> Iterator[Entry]:
        """Yield the value and the tag of each line of the file."""
        yield self._heading(len(self.variables), "variables")
        yield from ((point[name], name) for name in self.variables)
        yield self._heading(len(self.functions), "functions")
        yield from ((self._code, f"ASV_{i}:{label}") for i, label in enumerate(self.functions, 1))
        yield self._heading(len(self.continuous), "derivative_variables")
        for i, name in enumerate(self.continuous, 1):
            yield self.variables.index(name) + 1, f"DVV_{i}:{name}"
        yield self._heading(len(self.components), "analysis_components")
        yield from ((text, f"AC_{i}:{self.driver}") for i, text in enumerate(self.components, 1))
        yield self._heading(self._evaluation, "eval_id")
        yield self._heading(len(self.metadata), "metadata")
        yield from ((label, f"MD_{i}") for i, label in enumerate(self.metadata, 1))

    def _heading(self, count: int | str, tag: str) -> Entry:
        return count, _APREPRO_TAGS[tag] if self.format == "aprepro" else tag


def format_value(value: float | int | str) -> str:
    """Format a value as Dakota does, with 16 significant digits for a real number."""
    return str(value) if isinstance(value, str | Integral) else f"{value:.15e}"


def _standard_line(value: float | int | str, tag: str) -> str:
    return f"{_INDENT}{format_value(value):>22} {tag}\n"


def _aprepro_line(value: float | int | str, tag: str) -> str:
    # Dakota aligns a string by its opening quote, and a number by its last digit.
    is_quoted = isinstance(value, str) and tag != _APREPRO_TAGS["eval_id"]
    text = f'{_INDENT}"{value}"' if is_quoted else format_value(value)
    return f"{_INDENT[1:]}{{ {tag:<15} = {text:>22} }}\n"
