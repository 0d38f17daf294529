"""Reading a file that holds one table, and rejecting rows that do not match its header."""

import csv
import errno
import re
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

from adapters.parsing.numbers import is_cut_off
from adapters.parsing.tables import binary
from adapters.parsing.tables.conventions import (
    are_row_names,
    is_blank,
    is_comment,
    is_name,
    is_value,
    may_be_row,
    uncommented,
)
from adapters.parsing.tables.fields import SEPARATOR_NAMES, SPACES, split_fields, split_row
from adapters.parsing.tables.layout import with_label
from adapters.parsing.tables.preamble import Line, TableStart, find_start
from adapters.parsing.tables.table import Table, TableError, unescaped
from adapters.parsing.text import decode_lines, read_content

_SEPARATOR_HINT = re.compile(r'"?sep=([,;\t|])"?[\s,;]*', re.IGNORECASE)
_INDEX = re.compile(r"|Unnamed: 0(\.[0-9]+)?|\.\.\.1")
_NUMBERED = re.compile(r"\s*+#[0-9]")
_BRACKETED = re.compile(r"\(.*\)|\[.*\]")


def read_table(path: str | PathLike[str], *, decimal: str | None = None) -> Table:
    r"""Read a table with a header row from a text, Excel or NumPy file.

    In text, the separator (tab, semicolon, comma or spaces) and the encoding are detected. Titles
    and comments may stand above the header, and a row of units below it. The index column of pandas
    or R, and Dakota's `eval_id` and `interface`, are dropped.

    Parameters
    ----------
    path : str or path-like
        A text, .xlsx or .npy file of at most 256 MB. "book.xlsx:Runs" names one sheet of a
        workbook. The columns of a plain .npy array are named x1, x2 and so on.
    decimal : {".", ","}, optional
        The decimal mark. By default it is inferred from the cells. Give it if they are ambiguous,
        as `1,234` is.

    Returns
    -------
    Table
        The cells as text. `Table.numbers` converts a column.

    Raises
    ------
    ValueError
        As its subclass `TableError`, if the file cannot be read, has no header or no rows, has a
        row of the wrong length, or seems cut off. The message gives the place and a remedy.

    Examples
    --------
    >>> from pathlib import Path
    >>> from adapters import read_table
    >>> _ = Path("runs.csv").write_text("alloy;load\ntin;1,5\nzinc;2,25\n")
    >>> table = read_table("runs.csv")
    >>> table.names, len(table)
    (('alloy', 'load'), 2)
    >>> table.numbers("load").tolist()
    [1.5, 2.25]
    >>> table.text("alloy")
    ['tin', 'zinc']
    """
    return _read(path, decimal, of_responses=False)


def read_responses(path: str | PathLike[str], decimal: str | None) -> Table:
    """Read a table of responses, as `read_table` does but with two differences.

    A plain .npy array becomes the output "y". Blank lines in a table of one column are no error:
    they are listed in `Table.blank_lines` for the caller to interpret.
    """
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
    """Parse lines that hold one table and nothing after it. `source` names them in messages.

    With `allow_gaps`, a table of one column may have blank lines among its rows.
    """
    filled = [(n, line) for n, line in enumerate(lines, 1) if not is_blank(line)]
    if filled and (hint := _SEPARATOR_HINT.fullmatch(filled[0][1])):
        separator, filled = hint[1], filled[1:]
    if any("\0" in line for _, line in filled):
        raise TableError(f"{source} holds zero bytes, so it is not text. Save the table as CSV.")
    start = find_start(filled, source, separator)
    # Rows that start like comments, as "#3" does, may stand above the first that does not.
    above = [
        (number, line)
        for number, line in filled[: start.first_row]
        if number > start.header[0] and _has_values(line, start.separator)
    ]
    names, rows, numbers = _split(start, above + filled[start.first_row :], source)
    if len(names) == 1 and not allow_gaps:
        _check_no_gaps(numbers, lines, source)
    if numbers[-1] == len(lines) and lines[-1].endswith(rows[-1][-1]):
        check_not_cut_off(rows, f"{source}, line {numbers[-1]}", may_be_typed=True)
    taken = set(numbers)
    skipped = [(n, line) for n, line in filled if n > start.header[0] and n not in taken]
    commented = _commented_rows(skipped, start.separator, rows[0])
    kept = _data_columns(names)
    if len(kept) < len(names):
        rows = [[row[index] for index in kept] for row in rows]
    blank = _blank_rows(lines, start.header[0], numbers[-1], len(names))
    headings = tuple(unescaped(names[index]) for index in kept)
    return Table(source, headings, rows, tuple(numbers), blank, commented_lines=commented)


def _unquoted_fields(line: str, separator: str) -> list[str]:
    return split_fields(line.replace('"', ""), separator)


def _has_values(line: str, separator: str) -> bool:
    """Whether a line starts like a comment, and yet has a value in some cell."""
    return is_comment(line) and any(map(is_value, _unquoted_fields(uncommented(line), separator)))


def _numbered_rows(body: list[Line], separator: str, width: int) -> set[int]:
    """Return the numbers of the lines that start with a name such as `#4`, and are rows.

    If other rows start with a number, such a line may as well be a row that was commented out.
    """
    numbered = {n: _unquoted_fields(line, separator) for n, line in body if _NUMBERED.match(line)}
    if not numbered:
        return set()
    plain = [_unquoted_fields(line, separator) for _, line in body if not is_comment(line)]
    if any(is_value(row[0]) and not is_name(row[0]) for row in plain if row):
        return set()
    return {
        number
        for number, cells in numbered.items()
        if (len(cells) == width and any(map(is_value, cells[1:])))
        or (separator != SPACES and " " not in cells[0])
    }


def _commented_rows(body: Sequence[Line], separator: str, row: Sequence[str]) -> tuple[int, ...]:
    """Return the numbers of the comments that have values where a row of the table has."""
    numeric = [place for place, cell in enumerate(row) if is_value(cell)]
    comments = ((number, _unquoted_fields(uncommented(line), separator)) for number, line in body)
    return tuple(
        number
        for number, cells in comments
        if numeric and len(cells) == len(row) and all(is_value(cells[n]) for n in numeric)
    )


def _data_columns(names: Sequence[str]) -> list[int]:
    """Return the indices of all columns but a pandas or R index and Dakota's first two."""
    dakota_columns = 0 if names[0] != "eval_id" else 2 if names[1:2] == ["interface"] else 1
    return [i for i, name in enumerate(names) if i >= dakota_columns and not _INDEX.fullmatch(name)]


def _blank_rows(lines: Sequence[str], header: int, last: int, width: int) -> tuple[int, ...]:
    """Return the line numbers of rows whose cells are all empty.

    A completely blank line counts only between the rows of a table of one column.
    """
    return tuple(
        number
        for number, line in enumerate(lines[header:], header + 1)
        if is_blank(line) and (line.strip(" ") or (width == 1 and number < last))
    )


def _split(
    start: TableStart, body: list[Line], source: str
) -> tuple[list[str], list[list[str]], list[int]]:
    """Split the table into its column names, its rows of cells, and each row's line number."""
    (number, line), separator = start.header, start.separator
    rows, numbers = [], []
    try:
        names = _names(line, separator)
        numbered = _numbered_rows(body, separator, len(names))
        for number, line in body:
            if line.lstrip()[:1] not in "#%!" or not is_comment(line) or number in numbered:
                rows.append(split_row(line, separator, len(names)))
                numbers.append(number)
            elif may_be_row(line, len(_unquoted_fields(line, separator)), len(names)):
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
    if separator == SPACES and len(set(map(len, rows))) > 1:
        texts = dict(body)
        pairs = zip(rows, numbers, strict=True)
        rows = [with_label(row, texts[n]) if len(row) > len(names) else row for row, n in pairs]
    # Trailing separators are allowed only if every row has them. In a single row they suggest
    # that its values have shifted.
    spare = len(rows[0]) - len(names)
    if spare > 0 and all(row[len(names) :] == [""] * spare for row in rows):
        rows = [row[: len(names)] for row in rows]
    elif spare == 1 and are_row_names([row[0] for row in rows], body[0][1]):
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
    """Split a header into names. Between spaces, a unit in brackets joins the name before it."""
    names: list[str] = []
    for name in split_fields(header, separator):
        if separator == SPACES and names and _BRACKETED.fullmatch(name):
            names[-1] += f" {name}"
        else:
            names.append(name)
    while names and not names[-1]:
        names.pop()
    return names


def _ragged_remedy(is_long: bool, separator: str, number: int, numbers: list[int]) -> str:
    """Return advice for the row on line `number`, which has too many or too few fields."""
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


def _check_no_gaps(numbers: list[int], lines: Sequence[str], source: str) -> None:
    """Reject a blank line among the rows of a one-column table, where it is a missing value."""
    for number in range(numbers[0], numbers[-1]):
        if is_blank(lines[number - 1]):
            raise TableError(
                f"{source}, line {number}: there is no value. Fill it in, or remove the line."
            )


def check_not_cut_off(rows: Sequence[Sequence[str]], place: str, *, may_be_typed: bool) -> None:
    """Raise TableError if the last number seems truncated.

    Call it only if the file ends in the last cell of `rows`, without a line break.
    """
    *above, last = [row[-1] for row in rows]
    if is_cut_off(last, above, may_be_typed=may_be_typed):
        raise TableError(
            f'{place}: the file stops at "{last}", which is shorter than the numbers above '
            "it, so it seems cut off. If it is whole, end its last line with a line break."
        )
