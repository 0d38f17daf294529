"""Splitting one line of a table into fields."""

import csv
import re

from adapters.parsing.numbers import split_run_together

SPACES = " "
SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", SPACES: "spaces"}
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)')


def separator_of(header: str) -> str:
    """Return the first of tab, semicolon, comma and space that a line has outside quotes."""
    unquoted = _QUOTED.sub("x", header).strip()
    return next((separator for separator in SEPARATOR_NAMES if separator in unquoted), SPACES)


def split_fields(line: str, separator: str) -> list[str]:
    """Split a line at a separator, respecting quotes. Raise csv.Error for an unclosed quote."""
    if separator == SPACES:
        return [quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(line.strip())]
    if '"' not in line:
        return [field.strip() for field in line.split(separator)]
    if line.count('"') % 2:
        raise csv.Error("a quote is left open")
    fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [field.strip() for field in fields]


def split_row(line: str, separator: str, width: int) -> list[str]:
    """Split a row. If it has fewer than `width` fields, also split numbers that ran together."""
    fields = split_fields(line, separator)
    if separator == SPACES and len(fields) < width:
        return [piece for field in fields for piece in split_run_together(field)]
    return fields
