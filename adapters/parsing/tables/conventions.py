"""The rules for values, comments, units and row names that every table follows.

Both parsers use them: that of a file which holds one table, and that of a table amid other text.
"""

import re
from collections.abc import Sequence

from adapters.parsing.numbers import is_number
from adapters.parsing.times import is_time

_VALUE = re.compile(
    r"""(?ix) [-+\N{MINUS SIGN}]? (?: \.?[0-9] [^\s^]* | nan(?:\(\w*\))? | inf(?:inity)? )
        | \* [-+*.0-9ed]* | \#?n/?a | \#[a-z/0]+[!?]"""
)
_COMMENT = re.compile(r"\s*+(?:#(?!(?:N/A|[A-Z/0]+[!?])(?![^\s,;])|#*[,;])|%(?![,;\t])|!++(?: |$))")
_PLAIN_COMMENT = re.compile(r"\s*+[#%!]++(?: |$|[-=])")
_MARKS = re.compile(r"\s*+[#%!]+")
_BLANK = re.compile(r'[\s,;"]*+')
_RULE = re.compile(r"[\s|+=_:,;-]*+")
BRACKETED = re.compile(r"\((?:[^()]|\([^()]*+\))*+\)|\[[^\[\]]*+\]")
_UNIT_AT_END = re.compile(r"\[([^\[\]]*+)\]$")
_OPENING = re.compile(r"\s\(")
# Tesla and tonne are left out: "t T" is far more often a header.
_SYMBOL = (
    r"(?:[pnuµμmckMG]?(?:m|s|g|K|N|Pa|J|Wh?|V|A|Hz|[oO]hm|Ω|mol|rad|bar|[lL]|eV|F|C|Nm)"
    r"|sec|min|hr?|day|yr|deg[CFK]?|°[CF]?|rpm|psi|ksi|atm|ft|in|lbf?|dB|ppm|%|-|1)"
    r"(?:\^?-?[0-9]|[²³])?"
)
# The bound keeps the search short, since a dash may be a unit, a separator or an exponent's sign.
_BARE_UNIT = re.compile(rf"(?:{_SYMBOL}(?:[/*.· -]{_SYMBOL}){{0,5}})?")
_SPELT_UNIT = re.compile(
    r"""(?ix) (?: 10\^-?[0-9]+\ | 1000\ )?
        (?: (?:milli|centi|kilo)?met(?:er|re)s | feet | inches | seconds | minutes | hours | days
          | percent | pcnt | ltr | gal | lit(?:er|re)s | kg | lbs | cms | cfs | lps | gpm | mgd
          | mld | m3 | ft3 | hectare-m | acre-feet | kw-hr | degrees | kelvin
          | (?:days\ )? (?:hr?|hh):(?:min|mm)(?::(?:sec|ss))? | (?:min|mm):(?:sec|ss) )"""
)
_SUMMARY = re.compile(
    r"(?i)(?:totals?|sum|mean|average|avg|system|overall|all|m(?:ax|in)(?:imum)?):?"
)
_NAME_HEADINGS = {
    *("name", "id", "label", "tag", "node", "link", "element", "member", "joint", "bus", "branch"),
    *("conduit", "pipe", "pump", "junction", "outfall", "subcatchment", "unit", "zone", "well"),
}
_NAME_WITH_DIGIT_FIRST = re.compile(
    r"[0-9]++[-_]?(?![eEdD][-+0-9]*$)[^\W\d][\w-]*|[0-9]++[-_][0-9]+"
)


def is_value(cell: str) -> bool:
    """Whether a cell looks like a printed number or time, counting overflow stars, NaN and N/A."""
    return _VALUE.fullmatch(cell) is not None or (len(cell) > 9 and is_time(cell))


def is_blank(line: str) -> bool:
    """Whether a line holds nothing but spaces, separators and empty quotes."""
    return _BLANK.fullmatch(line) is not None


def is_blank_or_rule(line: str) -> bool:
    """Whether a line is blank, or a horizontal rule such as `-----`."""
    if _RULE.fullmatch(line) and ("--" in line or "==" in line or "__" in line):
        return True
    return is_blank(line)


def is_comment(line: str) -> bool:
    """Whether a line starts with `#`, `%` or `! `. A spreadsheet's `#N/A` starts a row."""
    return _COMMENT.match(line) is not None


def may_be_row(comment: str, fields: int, width: int) -> bool:
    """Whether a comment of so many fields could be a row of the table, as `#3,1.5` could."""
    return fields == width and not _PLAIN_COMMENT.match(comment)


def uncommented(line: str) -> str:
    """Replace leading comment marks with spaces, so that columns still line up."""
    marks = _MARKS.match(line)
    return " " * marks.end() + line[marks.end() :] if marks else line


def is_bare_unit(cell: str) -> bool:
    """Whether a cell is empty, or a common unit such as `W/m^2`."""
    return _BARE_UNIT.fullmatch(cell) is not None


def is_unit(cell: str) -> bool:
    """Whether a cell is a common unit, as a symbol or spelt out, or any text in brackets."""
    return bool(
        cell and (is_bare_unit(cell) or BRACKETED.fullmatch(cell) or _SPELT_UNIT.fullmatch(cell))
    )


def shows_units(cells: Sequence[str]) -> bool:
    """Whether cells below a header are units: none is a number, and one is a known unit."""
    is_text = not any(is_value(cell) and cell != "1" for cell in cells)
    return is_text and any(is_unit(cell) and cell not in ("1", "-") for cell in cells)


def bare_unit(cell: str) -> str:
    """Return a unit without its brackets. A dash stands for no unit."""
    unit = cell[1:-1].strip() if BRACKETED.fullmatch(cell) else cell
    return "" if unit == "-" else unit


def name_and_unit(heading: str) -> tuple[str, str]:
    """Split `T (K)` or `T[K]` into a name and a unit. `v(out)` and `c[2]` are names without one."""
    if (match := _UNIT_AT_END.search(heading, 1)) is not None:
        name = heading[: match.start()]
        is_index = match[1].isdigit() and not name[-1].isspace()
        return (heading, "") if is_index else (name.rstrip(), match[1].strip())
    if heading.endswith(")") and (match := _OPENING.search(heading, 1)):
        return heading[: match.start()].rstrip(), heading[match.end() : -1].strip()
    return heading, ""


def is_name(cell: str) -> bool:
    """Whether a cell can only be a name: it is no number, no damaged number and no time."""
    if not is_value(cell):
        return any(map(str.isalpha, cell))
    return bool(_NAME_WITH_DIGIT_FIRST.fullmatch(cell)) and not is_time(cell)


def are_names(cells: Sequence[str]) -> bool:
    """Whether a column holds names. Some may look like numbers, as in `J1`, `12`, `J3`."""
    names = sum(map(is_name, cells))
    return 2 * names > len(cells) or (
        names > 0 and names + sum(map(str.isdigit, cells)) == len(cells)
    )


def heads_names(heading: str) -> bool:
    """Whether a heading, such as `Node` or `Link ID`, says that the cells below it are names."""
    return heading.lower().replace("_", " ").rpartition(" ")[2] in _NAME_HEADINGS


def is_gap(cell: str) -> bool:
    """Whether a cell says that there is no value. NaN does not: it is a sign of divergence."""
    return cell.lower() in ("", "-", "--", "---", "na", "n/a", "#n/a")


def is_summary(name: str) -> bool:
    """Whether a row's name, such as `Total`, says that it sums up the other rows."""
    return _SUMMARY.fullmatch(name) is not None


def are_row_names(firsts: Sequence[str], first_line: str) -> bool:
    """Whether a first column without a heading holds row names, as R writes them.

    Row names are distinct, and are quoted, or words, or the numbers 1, 2, 3 and so on.
    """
    counts = len(firsts) > 2 and list(firsts) == [str(n + 1) for n in range(len(firsts))]
    is_label = first_line.lstrip().startswith('"') or not any(map(is_number, firsts))
    return len(set(firsts)) == len(firsts) and (counts or is_label)
