"""Finding the parameters whose values can reach a netlist's circuit or its analyses.

A mention counts as a use unless it is surely something else, such as the name of a node.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import takewhile

from adapters.spice.statements import Statement

TOP_LEVEL = ""
Scoped = tuple[str, str]
"""A subcircuit, or `TOP_LEVEL`, and a name in it. An empty name is the subcircuit's own lines."""

_NAME = re.compile(r"\w+")
_PROBE = re.compile(r"(?<!\w)[vi]\([\w\s,.]*+\)")
# An expression is matched whole, so that a comparison inside it is not taken for a key.
_EXPRESSION_OR_KEY = re.compile(r"""(\{[^{}]*+\}|'[^']*+')|(?<!\w)\w++\s*+=(?!=)""")
_FUNCTION = re.compile(r"\s*+\.func\s++(\w++)\s*+\(([^()]*+)\)(.*)", re.DOTALL)
_NODES = dict.fromkeys("bcdefghiklrvw", 2) | dict.fromkeys("jqz", 3) | dict.fromkeys("mosty", 4)
"""The fewest nodes, or other names, that follow each kind of element's own name."""
_LEADING_NAMES = {".model": 2, ".dc": 1, ".meas": 2, ".measure": 2}
_ONLY_NAMES = frozenset(
    {".subckt", ".ends", ".global", ".title", ".save", ".probe", ".print", ".plot"}
)
_DEFINING = (".param", ".params", ".subckt")


def scoped(statements: Sequence[Statement]) -> Iterator[tuple[str, Statement]]:
    """Yield each statement with the subcircuit that holds it."""
    scopes = [TOP_LEVEL]
    for statement in statements:
        keyword = statement.keyword
        if keyword == ".subckt":
            scopes.append("".join(statement.words[1:2]))
        elif keyword == ".ends" and len(scopes) > 1:
            scopes.pop()
        yield scopes[-1], statement


def used_parameters(statements: Sequence[Statement]) -> set[Scoped]:
    """Return the parameters that the top level depends on, directly or through others."""
    mentions: dict[Scoped, set[str]] = defaultdict(set)
    calls: dict[Scoped, set[str]] = defaultdict(set)
    for scope, statement in scoped(statements):
        for owner, names in _mentions(statement):
            mentions[scope, owner].update(names)
        if statement.keyword[0] == "x":
            calls[scope, ""].update(re.split(r"[\s(),]", statement.text.lower()))
    homes: dict[str, list[str]] = defaultdict(list)
    for scope, name in mentions:
        homes[name].append(scope)
    used, pending, inherited = set(), [(TOP_LEVEL, "")], set()
    while pending:
        if (user := pending.pop()) in used:
            continue
        used.add(user)
        scope, owner = user
        pending += [(called, "") for called in calls.get(user, set()) - {TOP_LEVEL}]
        for name in mentions.get(user, ()):
            if scope == TOP_LEVEL or ((scope, name) in mentions and name != owner):
                pending.append((scope, name))
            elif name not in inherited:  # A subcircuit sees the parameters of whatever calls it.
                inherited.add(name)
                pending += [(home, name) for home in homes[name]]
    return used


def _mentions(statement: Statement) -> Iterator[tuple[str, list[str]]]:
    """Yield each name that a statement defines, or else "", with the names that it depends on."""
    keyword, text = statement.keyword, statement.text.lower()
    if function := _FUNCTION.match(text):
        arguments = set(_NAME.findall(function[2]))
        yield function[1], [name for name in _NAME.findall(function[3]) if name not in arguments]
    elif keyword in _DEFINING and not re.search(r"\)\s*+=(?!=)", text):
        for name, start, end, _ in statement.assignments():
            value = statement.text[start - statement.start : end - statement.start]
            yield name, _NAME.findall(_PROBE.sub(" ", value.lower()))
    elif keyword.startswith((".if", ".elseif")):
        yield "", _NAME.findall(text)
    else:
        values = _PROBE.sub(" ", _after_names(statement))
        yield "", _NAME.findall(_EXPRESSION_OR_KEY.sub(lambda found: found[1] or " ", values))


def _after_names(statement: Statement) -> str:
    """Return a statement without the plain names that it starts with: its own, and its nodes'."""
    keyword, *words = statement.words
    if keyword == "alterparam":
        return " ".join(words)
    if keyword == ".model":  # Its type may touch the bracket, as in d(is=1n).
        words = " ".join(words).replace("(", " ").split()
    if statement.is_command or keyword in _ONLY_NAMES or keyword[0] == "x":
        most = len(words)
    else:
        most = _LEADING_NAMES.get(keyword) or _NODES.get(keyword[0], 0)
    count = len(list(takewhile(_NAME.fullmatch, words[:most])))
    if count and count < len(words) and words[count][0] in "=(":
        count -= 1  # It is a key, or a function.
    return " ".join(words[count:] if _NAME.fullmatch(keyword.lstrip(".")) else statement.words)
