"""Reading the numbers that ngspice prints by name, for `.measure`, `meas` and `print`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from adapters.errors import ReadFailure
from adapters.execution.files import digest
from adapters.execution.process import STDOUT
from adapters.file_adapter import Place, Reader, Reading
from adapters.parsing.numbers import NumberError, parse_number
from adapters.readers.occurrences import Occurrence, select_occurrence
from adapters.readers.source import load_source
from adapters.spice.statements import Statement

_REMEDY = "See that its event happens within the analysis, for all inputs in the study's ranges."


def find_measures(statements: Sequence[Statement]) -> list[str]:
    """Return the names of the values that the netlist measures or prints, in lower case."""
    names: list[str] = []
    for statement in statements:
        if statement.keyword in (".meas", ".measure", "meas"):
            names += statement.words[2:3]
        elif statement.is_command and statement.keyword == "print":
            names += statement.words[1:]
    return list(dict.fromkeys(names))


@dataclass(frozen=True)
class MeasureReader(Reader):
    """Reads the number in a line `measure = value` of ngspice's stdout."""

    measure: str
    occurrence: Occurrence = None
    file: str = STDOUT
    dimensions = ()

    def read(self, folder: Path) -> Reading:
        printed = re.compile(rf"{re.escape(self.measure)}\s*=\s*(\S+)", re.IGNORECASE)
        lines = enumerate(load_source(folder, self.file).lines, 1)
        found = [(number, match) for number, line in lines if (match := printed.match(line))]
        if not found:
            raise ReadFailure(
                f'ngspice printed no value for "{self.measure}". It makes a .measure only for the '
                "last analysis that it runs; for another, use meas in a .control block."
            )
        number, match = select_occurrence(found, self.occurrence, self.file, f'"{self.measure}"')[0]
        if match[1] == "failed":
            raise ReadFailure(
                f'the measure "{self.measure}" failed. See that those it is computed from succeed.'
            )
        try:
            value = parse_number(match[1])
        except NumberError as error:
            raise ReadFailure(f"{self.file}, line {number}: {error}") from None
        return Reading(value, self.file, (Place(number, *match.span(1)),))

    def failure_in(self, printed: str) -> str | None:
        """Return a message if ngspice reported that this measure failed, or else None.

        Finding a value is not enough, since in a loop a measure may fail once and also succeed.
        """
        name, flags = re.escape(self.measure), re.IGNORECASE | re.MULTILINE
        if not (line := re.search(rf"^ *(\.?meas\w* +\w+ +{name} .*) failed!", printed, flags)):
            return None
        said = re.search(rf"^Error: measure +{name} ++(.*\S)", printed, flags)
        cause = f" ({said[1]})" if said else ""
        return f'the measure "{self.measure}" failed{cause}: "{line[1]}". {_REMEDY}'

    def digest(self) -> str:
        return digest(repr((self.measure, self.occurrence)).encode())
