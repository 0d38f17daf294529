"""Numbers, text and a study's arithmetic, spelled as C."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from emulator.space.expression import Node, Operation

_PER_LINE = 4
_INFIX = {"+": "+", "-": "-", "*": "*", "/": "/", "and": "&&", "or": "||"}
_CALLS = {
    "**": "pow",
    "negative": "-",
    "not": "!",
    "==": "equal",
    "<=": "at_most",
    "<": "below",
    "abs": "fabs",
    "round": "rint",
    "min": "fmin",
    "max": "fmax",
}


def number(value: float) -> str:
    if math.isinf(value):
        return "HUGE_VAL" if value > 0 else "-HUGE_VAL"
    return repr(float(value))


def numbers(values: ArrayLike) -> str:
    """The body of a flat array's initialiser."""
    words = [repr(value) for value in np.ravel(values).tolist()]
    lines = (", ".join(words[i : i + _PER_LINE]) for i in range(0, len(words), _PER_LINE))
    return "    " + ",\n    ".join(lines)


def text(value: str) -> str:
    """A string literal. Octal escapes leave no quote, trigraph or backslash to end or alter it."""
    safe = (chr(b) if 32 <= b < 127 and b not in b'"\\?' else f"\\{b:03o}" for b in value.encode())
    return f'"{"".join(safe)}"'


def expression(node: Node, variables: Mapping[str, str]) -> str:
    """`variables` gives the C for each name, so that no text of the user's becomes code."""
    if not isinstance(node, Operation):
        return variables[node] if isinstance(node, str) else number(node)
    operands = [expression(operand, variables) for operand in node.operands]
    if node.name in _INFIX:
        return f"({operands[0]} {_INFIX[node.name]} {operands[1]})"
    return f"({_CALLS.get(node.name, node.name)}({', '.join(operands)}))"
