"""Handling decimal commas and thousands separators."""

import re
from collections.abc import Iterable

_SIGN, _EXPONENT = r"[-+\N{MINUS SIGN}]?", r"(?:[eEdD][-+]?[0-9]+)?"
_OTHER = {",": ".", ".": ","}
_AMBIGUOUS = re.compile(rf"{_SIGN}[1-9][0-9]{{0,2}}[.,][0-9]{{3}}")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"{_SIGN}(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other} \u00a0\u202f'][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]+{_EXPONENT})?"
    )
    for mark, other in _OTHER.items()
}


def infer_decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that the cells use, or None if they show both or neither.

    A cell like `1,234` is no evidence, since its comma may separate thousands.
    """
    shown = {
        mark
        for cell in cells
        for mark, form in _WRITTEN_WITH.items()
        if mark in cell and form.fullmatch(cell) and not _AMBIGUOUS.fullmatch(cell)
    }
    return shown.pop() if len(shown) == 1 else None


def with_decimal_point(cell: str, mark: str | None, is_stated: bool) -> str | None:
    """Rewrite a number with a decimal point and without thousands separators.

    `mark` is the decimal mark if it is known, and `is_stated` says whether the user gave it.
    Returns None for a number that is ambiguous or contradicts the mark. Other text is returned
    unchanged.
    """
    if not any(form.fullmatch(cell) for form in _WRITTEN_WITH.values()):
        return cell
    if mark is None:
        return None if "," in cell else cell
    is_doubtful = _OTHER[mark] in cell and _AMBIGUOUS.fullmatch(cell) and not is_stated
    if is_doubtful or not _WRITTEN_WITH[mark].fullmatch(cell):
        return None
    return re.sub(rf"[{_OTHER[mark]} \u00a0\u202f']", "", cell).replace(",", ".")
