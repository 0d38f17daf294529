"""The reader for the key `signal`: a vector in a SPICE raw file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.errors import ReadFailure, suggestion
from adapters.file_adapter import Place, Reading
from adapters.readers.occurrences import Occurrence, select_occurrence
from adapters.readers.places import LazyPlaces
from adapters.readers.raw_format import Plot, parse_plots
from adapters.readers.reader import KeyedReader
from adapters.readers.reductions import Floats
from adapters.readers.source import load_source

PARTS = ("real", "imag", "magnitude", "db", "phase")
_UNITS = {"voltage": "V", "current": "A", "time": "s", "frequency": "Hz"}
_UNITS_OF_PARTS = {"db": "dB", "phase": "deg"}
_PLOT_NAMES = {"op": "operating point"}


@dataclass(frozen=True, kw_only=True)
class SignalReader(KeyedReader):
    """Reads `signal` as a curve over its plot's first variable, such as time or frequency.

    A vector with only one value is read as a number.
    """

    signal: str
    part: str | None = None
    analysis: str | None = None
    occurrence: Occurrence = None

    def check(self) -> None:
        super().check()
        if self.occurrence == "all":
            raise self.key_error(
                "occurrence", 'cannot be "all" for a signal. Add an output for each.'
            )

    def may_have_coordinate(self) -> bool:
        return True

    def read_unreduced(self, folder: Path) -> Reading:
        source = load_source(folder, self.file)
        plot, index = self._find(
            source.cached("raw", lambda: parse_plots(source.content, self.file))
        )
        variable, scale = plot.variables[index], plot.variables[0]
        values = self._part_of(plot, index)
        unit = _UNITS_OF_PARTS.get(self.part or "") or _UNITS.get(variable.kind, "")
        places: Sequence[Place] = ()
        if self.part in (None, "real", "imag"):
            places = LazyPlaces(lambda: plot.places(index, int(self.part == "imag")))
        if variable.length == 1:
            return Reading(self.with_labels(values[0], unit=unit), self.file, places)
        if variable.length != scale.length:
            return Reading(self.with_labels(values, unit=unit), self.file, places)
        # The coordinate is the real part: ngspice leaves a frequency's imaginary part undefined.
        curve = self.with_labels(values, [(scale.name, plot.numbers(0))], unit)
        return Reading(curve, self.file, places, LazyPlaces(lambda: plot.places(0)))

    def _find(self, plots: list[Plot]) -> tuple[Plot, int]:
        """Return the plot that the keys select, and the signal's index among its variables."""
        if self.analysis:
            start = _PLOT_NAMES.get(self.analysis.lower(), self.analysis.lower())
            names = dict.fromkeys(plot.name for plot in plots)
            if not (plots := [plot for plot in plots if plot.name.lower().startswith(start)]):
                remedy = suggestion(self.analysis, names)
                raise ReadFailure(f'{self.file} has no analysis "{self.analysis}". {remedy}')
        wanted = _plain_name(self.signal)
        found = [
            (plot, index)
            for plot in plots
            for index, variable in enumerate(plot.variables)
            if _plain_name(variable.name) == wanted
        ]
        if not found:
            names = dict.fromkeys(variable.name for plot in plots for variable in plot.variables)
            raise ReadFailure(
                f'{self.file} has no signal "{self.signal}". {suggestion(self.signal, names)}'
            )
        analyses = dict.fromkeys(f'"{plot.name}"' for plot, _ in found)
        if len(analyses) > 1 and self.occurrence is None:
            raise ReadFailure(
                f'{self.file} has "{self.signal}" in {" and ".join(analyses)}. '
                'Choose one with analysis = "tran", "ac", "dc", "op" or the start of its name.'
            )
        return select_occurrence(found, self.occurrence, self.file, f'"{self.signal}"')[0]

    def _part_of(self, plot: Plot, index: int) -> Floats:
        """Return the signal as real numbers: itself, or the `part` that was asked for."""
        is_complex = plot.parts == 2
        if is_complex != bool(self.part) and self.part in (None, "imag", "phase"):
            remedy = f"Choose a part: {', '.join(PARTS)}." if is_complex else "Remove part."
            raise ReadFailure(
                f'{self.file}: "{self.signal}" is {"complex" if is_complex else "real"}. {remedy}'
            )
        if self.part in (None, "real", "imag"):
            return plot.numbers(index, int(self.part == "imag"))
        values = plot.numbers(index) + 1j * (plot.numbers(index, 1) if is_complex else 0)
        if self.part == "phase":
            return np.degrees(np.unwrap(np.angle(values)))
        if self.part == "magnitude":
            return np.abs(values)
        if not values.all():
            raise ReadFailure(
                f'{self.file}: "{self.signal}" is 0 at point {np.abs(values).argmin()}, which has '
                'no value in decibels. Read part = "magnitude".'
            )
        return 20 * np.log10(np.abs(values))


def _plain_name(name: str) -> str:
    """Normalize a signal's name, so that `V(Out)` equals `out` and `v1#branch` equals `i(v1)`.

    A device's current is saved as `@r1[i]`, and written as `i(@r1[i])`.
    """
    name = re.sub(r"^v\((.*)\)$", r"\1", name.lower().replace(" ", ""))
    name = re.sub(r"^i\((@.*)\)$", r"\1", name)
    return re.sub(r"^(.*)#branch$", r"i(\1)", name)
