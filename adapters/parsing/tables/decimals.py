"""Decimal commas, and the marks that separate thousands."""

import re
from collections.abc import Iterable

_SIGN, _EXPONENT = r"[-+\N{MINUS SIGN}]?", r"(?:[eEdD][-+]?[0-9]+)?"
_OTHER = {",": ".", ".": ","}
_EITHER = re.compile(rf"{_SIGN}[1-9][0-9]{{0,2}}[.,][0-9]{{3}}")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"{_SIGN}(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other} \u00a0\u202f'][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]+{_EXPONENT})?"
    )
    for mark, other in _OTHER.items()
}


def mark_shown_by(cells: Iterable[str]) -> str | None:
    """The one decimal mark that the cells leave possible. `1,234` shows nothing."""
    shown = {
        mark
        for cell in cells
        for mark, form in _WRITTEN_WITH.items()
        if mark in cell and form.fullmatch(cell) and not _EITHER.fullmatch(cell)
    }
    return shown.pop() if len(shown) == 1 else None


def with_a_point(cell: str, mark: str | None, is_stated: bool) -> str | None:
    """None for a number that could mean two things. Text comes back as it is."""
    if not any(form.fullmatch(cell) for form in _WRITTEN_WITH.values()):
        return cell
    if mark is None:
        return None if "," in cell else cell
    is_doubtful = _OTHER[mark] in cell and _EITHER.fullmatch(cell) and not is_stated
    if is_doubtful or not _WRITTEN_WITH[mark].fullmatch(cell):
        return None
    return re.sub(rf"[{_OTHER[mark]} \u00a0\u202f']", "", cell).replace(",", ".")
