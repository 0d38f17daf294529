"""Reading tables that are not text: Excel workbooks and NumPy arrays."""

import io
import math
import re
import warnings
import zipfile
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from adapters.errors import suggestion
from adapters.parsing.tables.table import Table, TableError
from adapters.parsing.text import MAX_BYTES

MAX_CELLS = 20_000_000


def file_and_sheet(path: str | PathLike[str]) -> tuple[Path, str | None]:
    """Split a path like `book.xlsx:Runs` into the file and the sheet, which may be None."""
    match = re.fullmatch(r"(.+\.xls[xm]):(.+)", str(path), re.IGNORECASE)
    return (Path(match[1]), match[2]) if match else (Path(path), None)


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04") and b"xl/workbook" in content


def is_array(content: bytes) -> bool:
    return content.startswith(b"\x93NUMPY")


def sheet_lines(content: bytes, source: str, sheet: str | None = None) -> list[str]:
    """Return the rows of a sheet as lines, with tabs between the cells.

    If no sheet is named, at most one sheet of the workbook may have content.
    """
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise TableError(f"{source} unpacks to over the limit of 256 MB. Save it as CSV.")
            warnings.simplefilter("ignore")  # They concern styles and extensions, not values.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            if sheet is not None and sheet not in pages:
                raise TableError(f"{source} has no such sheet. {suggestion(sheet, pages)}")
            found = {name: _lines(pages[name], source) for name in ([sheet] if sheet else pages)}
    except TableError:
        raise
    except Exception as error:  # A damaged workbook fails in many ways.
        raise TableError(
            f"{source} is a damaged workbook: {error!r:.100}. Save it again."
        ) from None
    filled = [name for name, lines in found.items() if any(map(str.strip, lines))]
    if len(filled) > 1:
        raise TableError(
            f"{source} has the sheets {', '.join(filled)}. Name one, as in {source}:{filled[0]}"
        )
    return found[filled[0]] if filled else [""]


def _lines(page: Any, source: str) -> list[str]:
    page.reset_dimensions()  # Some programs record a sheet's size wrongly.
    rows: list[list[str]] = []
    width = 0
    for row in page.iter_rows(values_only=True):
        rows.append([_text(value) for value in row])
        while rows[-1] and not rows[-1][-1]:
            rows[-1].pop()
        width = max(width, len(rows[-1]))
        if len(rows) * max(width, 1) > MAX_CELLS:
            raise TableError(f"{source} has over the limit of {MAX_CELLS:,} cells. Save it as CSV.")
    return [*("\t".join(row + [""] * (width - len(row))) if row else "" for row in rows), ""]


def _text(value: Any) -> str:
    """Return a cell's value as one line of text, quoted as in CSV if it contains quotes."""
    text = "" if value is None else " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def array_table(content: bytes, source: str, output: str | None) -> Table:
    """Read an .npy file as a table, with a row for each entry of the array's first axis.

    The fields of a structured array name the columns. Otherwise they are called x1, x2 and so on
    or, if `output` is given, by that name and their indices.
    """
    stream, formats = io.BytesIO(content), np.lib.format
    try:
        is_short = formats.read_magic(stream) == (1, 0)
        header = formats.read_array_header_1_0 if is_short else formats.read_array_header_2_0
        shape, _, kind = header(stream)
        if math.prod(shape) * max(len(kind.names or ()), 1) > MAX_CELLS:
            raise ValueError(f"it has over the limit of {MAX_CELLS:,} values")
        if math.prod(shape) * kind.itemsize > len(content):
            raise ValueError("it is cut off")
        array = np.load(io.BytesIO(content), allow_pickle=False)
        if (
            not array.size
            or not array.ndim
            or (array.ndim > 1 if kind.names else kind.kind not in "fiub")
        ):
            raise ValueError(f"it holds {kind} of shape {shape}")
    except Exception as error:  # NumPy passes on whatever its header's parser raises.
        raise TableError(
            f"{source} is no table: {error!s:.150}. Save an array of real numbers."
        ) from None
    names: Any = kind.names
    if names is None and output is None:
        names = [f"x{j + 1}" for j in range(array[0].size)]
    elif names is None:
        names = [f"{output}" + "".join(f"[{i}]" for i in place) for place in np.ndindex(shape[1:])]
    values = array if kind.names else array.reshape(len(array), -1).astype(float)
    rows = [list(map(str, row)) for row in values.tolist()]
    lines = tuple(range(1, len(rows) + 1))
    return Table(source, tuple(names), rows, lines, decimal=".", is_unnamed=not kind.names)
