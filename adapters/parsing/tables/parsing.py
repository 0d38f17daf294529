"""From a file to a Table, refusing rows that do not match its header."""

import csv
import errno
import re
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

from adapters.parsing.numbers import is_cut_off, is_number
from adapters.parsing.tables import binary
from adapters.parsing.tables.fields import SEPARATOR_NAMES, SPACES, split_fields, split_row
from adapters.parsing.tables.preamble import Line, Start, find_start, is_comment
from adapters.parsing.tables.table import Table, TableError, unescaped
from adapters.parsing.text import decode_lines, read_content

_BLANK = re.compile(r'[\s,;"]*')
_SEPARATOR_HINT = re.compile(r'"?sep=([,;\t|])"?[\s,;]*', re.IGNORECASE)
_INDEX = re.compile(r"|Unnamed: 0(\.[0-9]+)?|\.\.\.1")
_BRACKETED = re.compile(r"\(.*\)|\[.*\]")


def read_table(path: str | PathLike[str], *, decimal: str | None = None) -> Table:
    """Text, .xlsx or .npy. `decimal` is "." or ",", where the file itself does not show which."""
    return _read(path, decimal, of_responses=False)


def read_responses(path: str | PathLike[str], decimal: str | None) -> Table:
    """An array is the output y, and blank lines in a lone column are left for the caller."""
    return _read(path, decimal, of_responses=True)


def _read(path: str | PathLike[str], decimal: str | None, of_responses: bool) -> Table:
    if decimal not in (None, ".", ","):
        raise TableError(f'decimal must be "." or ",", got "{decimal}".')
    file, sheet = binary.file_and_sheet(path)
    try:
        content = read_content(file)
    except OSError as error:
        remedy = "Leave out rows or columns." if error.errno == errno.EFBIG else "Check the path."
        raise TableError(f"{path} cannot be read: {error.strerror}. {remedy}") from None
    if binary.is_array(content):
        return binary.array_table(content, str(path), "y" if of_responses else None)
    if binary.is_workbook(content):
        lines = binary.sheet_lines(content, str(path), sheet)
        return replace(parse_table(lines, str(path), of_responses, "\t"), decimal=decimal)
    return replace(parse_table(decode_lines(content), str(path), of_responses), decimal=decimal)


def parse_table(
    lines: Sequence[str], source: str, allow_gaps: bool = False, separator: str | None = None
) -> Table:
    """The table that fills `lines`."""
    filled = [(n, line) for n, line in enumerate(lines, 1) if not _BLANK.fullmatch(line)]
    if filled and (hint := _SEPARATOR_HINT.fullmatch(filled[0][1])):
        separator, filled = hint[1], filled[1:]
    if any("\0" in line for _, line in filled):
        raise TableError(f"{source} holds zero bytes, so it is not text. Save the table as CSV.")
    start = find_start(filled, source, separator)
    names, rows, numbers = _split(start, filled[start.first_row :], source)
    if len(names) == 1 and not allow_gaps:
        _refuse_gaps(numbers, lines, source)
    if numbers[-1] == len(lines) and lines[-1].endswith(rows[-1][-1]):
        refuse_cut_off(rows, f"{source}, line {numbers[-1]}", may_be_typed=True)
    kept = _without_bookkeeping(names)
    if len(kept) < len(names):
        rows = [[row[index] for index in kept] for row in rows]
    blank = _blank_rows(lines, start.header[0], numbers[-1], len(names))
    return Table(
        source, tuple(unescaped(names[index]) for index in kept), rows, tuple(numbers), blank
    )


def _without_bookkeeping(names: Sequence[str]) -> list[int]:
    """Leaves out the index of pandas or R, and Dakota's first two columns."""
    dakotas = 0 if names[0] != "eval_id" else 2 if names[1:2] == ["interface"] else 1
    return [i for i, name in enumerate(names) if i >= dakotas and not _INDEX.fullmatch(name)]


def _blank_rows(lines: Sequence[str], header: int, last: int, width: int) -> tuple[int, ...]:
    """Lines of empty cells. A line with nothing on it is one only amid a single column."""
    return tuple(
        number
        for number, line in enumerate(lines[header:], header + 1)
        if _BLANK.fullmatch(line) and (line.strip(" ") or (width == 1 and number < last))
    )


def _split(
    start: Start, body: list[Line], source: str
) -> tuple[list[str], list[list[str]], list[int]]:
    (number, line), separator = start.header, start.separator
    rows, numbers = [], []
    try:
        names = _names(line, separator)
        for number, line in body:
            if line.lstrip()[:1] not in "#%" or not is_comment(line):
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
    if not rows or not names:
        raise TableError(
            f"{source} has a header on line {start.header[0]} but no rows. Add the values."
        )
    # Separators may trail, but only if every row has them: in one row alone they hint at a shift.
    spare = len(rows[0]) - len(names)
    if spare > 0 and all(row[len(names) :] == [""] * spare for row in rows):
        rows = [row[: len(names)] for row in rows]
    elif spare == 1 and _has_row_names(rows, body[0][1]):
        names = ["", *names]
    for number, row in zip(numbers, rows, strict=True):
        if len(row) != len(names):
            place = f'column "{names[min(len(row), len(names) - 1)]}"'
            raise TableError(
                f"{source}, line {number}, {'after ' * (len(row) > len(names))}{place}: every row "
                f"must have the {len(names)} fields of the header on line {start.header[0]}, "
                f"separated by {SEPARATOR_NAMES.get(separator, 'bars')}, got {len(row)}. "
                + _ragged_remedy(len(row) > len(names), separator, number, numbers)
            )
    return names, rows, numbers


def _names(header: str, separator: str) -> list[str]:
    names: list[str] = []
    for name in split_fields(header, separator):
        if separator == SPACES and names and _BRACKETED.fullmatch(name):
            names[-1] += f" {name}"
        else:
            names.append(name)
    while names and not names[-1]:
        names.pop()
    return names


def _has_row_names(rows: list[list[str]], first_line: str) -> bool:
    """R leaves their column out of the header. They are quoted, or words, or the rows' counts."""
    firsts = [row[0] for row in rows]
    counts = len(rows) > 2 and firsts == [str(n + 1) for n in range(len(rows))]
    is_label = first_line.lstrip().startswith('"') or not any(map(is_number, firsts))
    return len(set(firsts)) == len(firsts) and (counts or is_label)


def _may_be_row(line: str, separator: str, width: int) -> bool:
    """Whether a line that starts as a comment does could hold values, as `#3,1.5` might."""
    is_remark = re.match(r"\s*[#%]+( |$|[-=])", line)
    return not is_remark and len(split_fields(line.replace('"', ""), separator)) == width


def _ragged_remedy(is_long: bool, separator: str, number: int, numbers: list[int]) -> str:
    if is_long and separator == ",":
        return "If a number has a decimal comma, put it in quotes or separate by semicolons."
    if is_long:
        return "Remove what is extra, or name it in the header."
    if number == numbers[0] and separator == SPACES:
        return "Put quotes round a name with spaces, and widen fields that run together."
    if number == numbers[-1]:
        return 'The file may be cut off. If the line is a remark, put "# " before it.'
    if separator == SPACES:
        return "If fixed widths have let fields run together, print them wider."
    return "Fill in what is missing, with NA for no value."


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
