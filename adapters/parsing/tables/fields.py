"""One line of a table as fields."""

import csv
import re

from adapters.parsing.numbers import split_run_together

SPACES = " "
SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", SPACES: "spaces"}
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)')


def separator_of(header: str) -> str:
    """The first separator, in order of precedence, that the header has outside quotes."""
    unquoted = _QUOTED.sub("x", header).strip()
    return next((separator for separator in SEPARATOR_NAMES if separator in unquoted), SPACES)


def split_fields(line: str, separator: str) -> list[str]:
    """Raises csv.Error for a quote that is left open."""
    if separator == SPACES:
        return [quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(line.strip())]
    if '"' not in line:
        return [field.strip() for field in line.split(separator)]
    if line.count('"') % 2:
        raise csv.Error("a quote is left open")
    fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [field.strip() for field in fields]


def split_row(line: str, separator: str, width: int) -> list[str]:
    """A row's fields, parting numbers that ran together if the row is short without that."""
    fields = split_fields(line, separator)
    if separator == SPACES and len(fields) < width:
        return [piece for field in fields for piece in split_run_together(field)]
    return fields
