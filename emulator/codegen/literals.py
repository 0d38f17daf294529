"""Numbers, text and a study's expressions, written as C source."""

import math
import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from emulator.space.expression import Node, Operation

_PER_LINE = 4
_MOST_AS_NUMBERS = 5000
_LINE_CHARACTERS = 4000
_OCTAL = np.array([b"\\%03o" % byte for byte in range(256)])
_ESCAPES = [chr(b) if 32 <= b < 127 and b not in b'"\\?' else f"\\{b:03o}" for b in range(256)]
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
    """A C literal that gives back exactly this value."""
    if math.isnan(value):
        return "NAN"
    if math.isinf(value):
        return "HUGE_VAL" if value > 0 else "-HUGE_VAL"
    return repr(float(value))


def array(values: ArrayLike, name: str) -> str:
    """The C definition of a flat array of unsigned, float or double.

    An empty array gets one zero, since C allows no empty one. A large array is written as a string
    of bytes, which compiles much faster.
    """
    flat = np.ravel(values)
    if flat.dtype.kind in "iu":
        kind, flat = "unsigned", flat.astype("<u4")
    else:
        kind, flat = (
            ("float", flat.astype("<f4")) if flat.itemsize == 4 else ("double", flat.astype("<f8"))
        )
    if len(flat) <= _MOST_AS_NUMBERS:
        words = [repr(value).replace("nan", "NAN") for value in flat.tolist()] or ["0"]
        lines = (", ".join(words[i : i + _PER_LINE]) for i in range(0, len(words), _PER_LINE))
        body = ",\n    ".join(lines)
        return f"static const {kind} {name}[] = {{\n    {body}\n}};"
    escaped = _OCTAL[flat.view(np.uint8)].tobytes().decode()
    body = '"\n"'.join(
        escaped[i : i + _LINE_CHARACTERS] for i in range(0, len(escaped), _LINE_CHARACTERS)
    )
    members = f"unsigned char bytes[{flat.nbytes + 1}]; {kind} values[{len(flat)}];"
    union = f'static const union {{ {members} }} {name}_data = {{\n"{body}"\n}};'
    return f"{union}\n#define {name} {name}_data.values"


def text(value: str | bytes) -> str:
    """A C string literal. Quotes, backslashes and trigraphs are escaped, so any text is safe."""
    encoded = value if isinstance(value, bytes) else value.encode(errors="surrogateescape")
    return f'"{encoded.decode("latin-1").translate(_ESCAPES)}"'


def comment(value: str) -> str:
    """Make text safe for a C comment: it cannot end the comment, open another, or join lines."""
    return re.sub(r"[^ -~]|[*?\\]", "_", value).rstrip()


def expression(node: Node, variables: Mapping[str, str]) -> str:
    """An expression tree as C.

    `variables` gives the C code for each name, so that none of the user's text becomes code.
    """
    if not isinstance(node, Operation):
        return variables[node] if isinstance(node, str) else number(node)
    operands = [expression(operand, variables) for operand in node.operands]
    if node.name in _INFIX:
        return f"({operands[0]} {_INFIX[node.name]} {operands[1]})"
    return f"({_CALLS.get(node.name, node.name)}({', '.join(operands)}))"
