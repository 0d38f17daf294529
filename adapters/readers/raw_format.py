"""The parser of SPICE 3 and ngspice raw files.

A file is a series of plots. Each has a header, followed by its values as text or 64-bit floats.
"""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from adapters.errors import ReadFailure
from adapters.file_adapter import Place
from adapters.parsing.numbers import NumberError, parse_numbers
from adapters.parsing.text import split_lines

_START_OF_DATA = re.compile(rb"^(Binary|Values):[ \t]*\r?\n", re.MULTILINE)
_TITLE = re.compile(rb"\s*Title:")
_NEXT_TITLE = re.compile(rb"^Title:", re.MULTILINE)
_WORD = re.compile(r"[^\s,]+")
_DOUBLE = np.dtype("<f8")


@dataclass(frozen=True)
class Variable:
    """One vector of a plot, such as a node's voltage."""

    name: str
    kind: str
    length: int
    """The number of true values. A vector shorter than its plot is padded with zeros."""


@dataclass(frozen=True)
class Plot:
    """The results of one analysis, which SPICE calls a plot. The data is parsed on demand."""

    file: str
    name: str
    variables: tuple[Variable, ...]
    points: int
    parts: int
    """How many numbers make one value: 2 in a complex plot, and otherwise 1."""
    data: bytes
    first_line: int | None
    """The line of the file on which text data starts, or None for binary data."""

    def numbers(self, variable: int, part: int = 0) -> NDArray[np.float64]:
        """Return the real (0) or imaginary (1) parts of a variable, which must all be finite."""
        name = self.variables[variable].name
        if self.first_line is not None:
            try:
                return parse_numbers(self._words[self._column(variable, part)])
            except NumberError as error:
                line = self.places(variable, part)[error.index].line
                raise ReadFailure(f"{self.file}, line {line}, {name}: {error}") from None
        values = np.frombuffer(self.data, _DOUBLE)[self._column(variable, part)].astype(float)
        if not (finite_floats := np.isfinite(values)).all():
            raise ReadFailure(
                f"{self.file}: {name} is not finite at point {finite_floats.argmin()}. "
                "Look for what diverged."
            )
        return values

    def places(self, variable: int, part: int = 0) -> list[Place]:
        """Return the positions of those numbers in a text file. Binary data has none."""
        if self.first_line is None:
            return []
        lines = enumerate(split_lines(self.data.decode(errors="replace")), self.first_line)
        every = [Place(n, *word.span()) for n, line in lines for word in _WORD.finditer(line)]
        return every[self._column(variable, part)]

    def _column(self, variable: int, part: int) -> slice:
        """Return the slice of all the plot's numbers that holds one part of one variable."""
        counter = self.first_line is not None
        stride = counter + len(self.variables) * self.parts
        start = counter + variable * self.parts + part
        return slice(start, stride * self.variables[variable].length, stride)

    @cached_property
    def _words(self) -> list[str]:
        """The words of text data, checked to hold every point in order."""
        words = self.data.decode(errors="replace").replace(",", " ").split()
        stride = 1 + len(self.variables) * self.parts
        ends_its_line = self.data.rstrip(b" \t").endswith((b"\n", b"\r"))
        if len(words) != stride * self.points or not ends_its_line:
            raise _cut_off_error(self.file, self.name, self.points)
        if words[::stride] != list(map(str, range(self.points))):
            raise ReadFailure(
                f'{self.file}: the points of "{self.name}" are not numbered in order, so values '
                "are missing or misplaced. Write the file again."
            )
        return words


def parse_plots(content: bytes, file: str) -> list[Plot]:
    """Split a raw file into its plots, or raise ReadFailure."""
    plots: list[Plot] = []
    position, line, end = 0, 1, len(content.rstrip())
    while position < end or not plots:
        if not _TITLE.match(content, position):
            if plots:
                raise _cut_off_error(file, plots[-1].name, plots[-1].points)
            raise ReadFailure(
                f'{file} does not start with "Title:", so it is no raw file as ngspice writes '
                'them. Make one with "ngspice -r", or with "write" in a .control block.'
            )
        plot, stop = _plot_at(content, position, line, file)
        position, line = stop, line + content.count(b"\n", position, stop)
        plots.append(plot)
    return plots


def _plot_at(content: bytes, position: int, line: int, file: str) -> tuple[Plot, int]:
    """Parse the plot that starts at a byte offset and line. Return it with its end's offset."""
    mark = _START_OF_DATA.search(content, position)
    if not mark:
        raise ReadFailure(f"{file} stops inside a header. The run may have stopped early.")
    header = content[position : mark.start()].decode(errors="replace")
    name, flags, points, variables = _parse_header(header, file)
    parts, start = 2 if "complex" in flags else 1, mark.end()
    if mark[1] == b"Binary":
        stop, first_line = start + points * len(variables) * parts * _DOUBLE.itemsize, None
        if stop > len(content):
            raise _cut_off_error(file, name, points)
    else:
        following = _NEXT_TITLE.search(content, start)
        stop = following.start() if following else len(content)
        first_line = line + content.count(b"\n", position, start)
    return Plot(file, name, variables, points, parts, content[start:stop], first_line), stop


def _parse_header(header: str, file: str) -> tuple[str, list[str], int, tuple[Variable, ...]]:
    """Return a plot's name, flags, number of points and variables."""
    try:
        above, listed = re.split(r"(?m)^Variables:", header)
        entries = dict(re.findall(r"(?m)^([^:\n]+):(.*)$", above))
        name, flags = entries["Plotname"].strip(), entries["Flags"].lower().split()
        points, count = int(entries["No. Points"]), int(entries["No. Variables"])
        variables = tuple(_variable(line, points) for line in listed.strip().splitlines())
        if len(variables) != count:
            raise ValueError
    except (KeyError, ValueError):
        raise ReadFailure(
            f"{file} has a header that does not give a plot's name, flags, points and variables. "
            "Write the file again with ngspice."
        ) from None
    if points < 1:
        raise ReadFailure(f'{file}: "{name}" has no points. The run may have stopped early.')
    is_ragged = "unpadded" in flags and any(v.length != points for v in variables)
    if is_ragged or "fastaccess" in flags:
        raise ReadFailure(
            f'{file}: "{name}" has the flags "{" ".join(flags)}", a layout that is not read. '
            "Write it with the simulator's default settings."
        )
    return name, flags, points, variables


def _variable(line: str, points: int) -> Variable:
    _, name, kind, *_ = line.split()
    shape = re.search(r"\bdims=([0-9,]+)", line)
    length = math.prod(map(int, shape[1].split(","))) if shape else points
    return Variable(name, kind, min(length, points))


def _cut_off_error(file: str, name: str, points: int) -> ReadFailure:
    return ReadFailure(
        f'{file}: "{name}" does not hold the {points} whole points that its header states. '
        "The file may be cut off, or come from a SPICE that writes single precision."
    )
