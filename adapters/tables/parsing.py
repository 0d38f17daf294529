"""From a file to a Table: finding the header, and refusing rows that do not match it."""

import csv
import errno
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from adapters.numbers import is_cut_off, is_number
from adapters.tables.fields import SEPARATOR_NAMES, SPACES, separator_of, split_fields, split_row
from adapters.tables.table import Table, TableError
from adapters.text import read_lines

Line = tuple[int, str]
_BLANK = re.compile(r'[\s,;"]*')
_SEPARATOR_HINT = re.compile(r'"?sep=[,;\t]"?\s*')


def read_table(path: str | PathLike[str], *, allow_gaps: bool = False) -> Table:
    """`allow_gaps` leaves the blank lines in a table of one column for the caller to judge."""
    try:
        lines = read_lines(Path(path))
    except OSError as error:
        remedy = "Leave out rows or columns." if error.errno == errno.EFBIG else "Check the path."
        raise TableError(f"{path} cannot be read: {error.strerror}. {remedy}") from None
    return parse_table(lines, str(path), allow_gaps=allow_gaps)


def parse_table(lines: Sequence[str], source: str, *, allow_gaps: bool = False) -> Table:
    """The table that fills `lines`."""
    filled = [(n, line) for n, line in enumerate(lines, 1) if not _BLANK.fullmatch(line)]
    if filled and _SEPARATOR_HINT.fullmatch(filled[0][1]):
        del filled[0]
    if any("\0" in line for _, line in filled):
        raise TableError(f"{source} holds zero bytes, so it is not text. Save the table as CSV.")
    header, body = _find_header(filled, source)
    names, rows, numbers = _split(header, body, source)
    if len(names) == 1 and not allow_gaps:
        _refuse_gaps(numbers, lines, source)
    if numbers[-1] == len(lines) and lines[-1].endswith(rows[-1][-1]):
        refuse_cut_off(rows, f"{source}, line {numbers[-1]}", may_be_typed=True)
    named = [index for index, name in enumerate(names) if name]
    if len(named) < len(names):
        rows = [[row[index] for index in named] for row in rows]
    blank = _blank_rows(lines, header[0], numbers[-1], len(names))
    return Table(source, tuple(names[index] for index in named), rows, tuple(numbers), blank)


def _blank_rows(lines: Sequence[str], header: int, last: int, width: int) -> tuple[int, ...]:
    """Lines of empty cells. A line with nothing on it is one only amid a single column."""
    return tuple(
        number
        for number, line in enumerate(lines[header:], header + 1)
        if _BLANK.fullmatch(line) and (line.strip(" ") or (width == 1 and number < last))
    )


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _find_header(filled: list[Line], source: str) -> tuple[Line, list[Line]]:
    """The first line that is no comment or, if that one holds numbers, the comment above it."""
    first = next((i for i, (_, line) in enumerate(filled) if not _is_comment(line)), None)
    if first is None:
        raise TableError(f"{source} is empty. It needs a header row, and a row of values below.")
    number, line = filled[first]
    are_numbers = [is_number(word) for word in re.findall(r'[^\s,;"]+', line)]
    if first > 0 and 2 * sum(are_numbers) >= len(are_numbers):
        number, line = filled[first - 1]
        return (number, line.lstrip().lstrip("#").lstrip(" ")), filled[first:]
    if all(are_numbers):
        raise TableError(
            f'{source}, line {number}: the first row must name the columns, got "{line[:60]}". '
            "Add a header row."
        )
    return filled[first], filled[first + 1 :]


def _split(
    header: Line, body: list[Line], source: str
) -> tuple[list[str], list[list[str]], list[int]]:
    number, line = header
    separator = separator_of(line)
    rows, numbers = [], []
    try:
        names = split_fields(line, separator)
        while names and not names[-1]:
            names.pop()
        for number, line in body:
            if not _is_comment(line):
                rows.append(split_row(line, separator, len(names)))
                numbers.append(number)
            elif _may_be_row(line, separator, len(names)):
                raise TableError(
                    f'{source}, line {number}: "{line[:60]}" may be a comment or a row. '
                    'Start a comment with "# ". In a row, correct the value or put it in quotes.'
                )
    except csv.Error as error:
        raise TableError(
            f"{source}, line {number}: {error}. Keep each row on one line, with quotes in pairs."
        ) from None
    if not rows:
        raise TableError(f"{source} has a header on line {header[0]} but no rows. Add the values.")
    # Separators may trail, but only if every row has them: in one row alone they hint at a shift.
    spare = len(rows[0]) - len(names)
    if spare > 0 and all(row[len(names) :] == [""] * spare for row in rows):
        rows = [row[: len(names)] for row in rows]
    for number, row in zip(numbers, rows, strict=True):
        if len(row) != len(names):
            raise TableError(
                f"{source}, line {number}: every row must have the {len(names)} fields of the "
                f"header on line {header[0]}, separated by {SEPARATOR_NAMES[separator]}, "
                f"got {len(row)}. "
                + _ragged_remedy(len(row) > len(names), separator, number, numbers)
            )
    return names, rows, numbers


def _may_be_row(line: str, separator: str, width: int) -> bool:
    """Whether a line that starts with # could hold values, as one starting with #N/A does."""
    is_remark = re.match(r"\s*#( |$|[-=])", line)
    return not is_remark and len(split_fields(line.replace('"', ""), separator)) == width


def _ragged_remedy(is_long: bool, separator: str, number: int, numbers: list[int]) -> str:
    title = 'If that line is a title, put "# " before it.' if number == numbers[0] else ""
    if is_long:
        comma = " Write numbers like 1234.5, with no decimal comma." if separator == "," else ""
        return (title or "Remove what is extra.") + comma
    if title and separator == SPACES:
        return f"{title} Put quotes round a name with spaces, and widen fields that run together."
    if number == numbers[-1]:
        return 'The file may be cut off. If the line is a remark, put "# " before it.'
    if separator == SPACES:
        return "If fixed widths have let fields run together, print them wider."
    return "Fill in what is missing."


def _refuse_gaps(numbers: list[int], lines: Sequence[str], source: str) -> None:
    """In a table of one column, a blank line among the rows is a missing value."""
    for number in range(numbers[0], numbers[-1]):
        if _BLANK.fullmatch(lines[number - 1]):
            raise TableError(
                f"{source}, line {number}: there is no value. Fill it in, or remove the line."
            )


def refuse_cut_off(rows: Sequence[Sequence[str]], place: str, *, may_be_typed: bool) -> None:
    """For a file that stops, with no line end, in the last cell of these rows."""
    *above, last = [row[-1] for row in rows]
    if is_cut_off(last, above, may_be_typed=may_be_typed):
        raise TableError(
            f'{place}: the file stops at "{last}", which is shorter than the numbers above '
            "it, so it seems cut off. If it is whole, end its last line with a line break."
        )
