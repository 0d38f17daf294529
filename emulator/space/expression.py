"""Arithmetic from a study file, parsed into a small tree and never run as Python."""

import ast
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from emulator.errors import InputError, suggestion

MAX_CHARACTERS = 2000
MAX_DEPTH = 100
TOLERANCE = 1e-9
"""Numbers this close, relatively, compare as equal, so that 0.1 + 0.2 <= 0.3 holds."""


def _equal(a: Any, b: Any) -> Any:
    return np.abs(a - b) <= TOLERANCE * np.minimum(np.abs(a), np.abs(b))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "tanh": np.tanh,
    "floor": np.floor,
    "ceil": np.ceil,
    "round": np.rint,
    "min": np.fmin,
    "max": np.fmax,
}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **_FUNCTIONS,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "negative": np.negative,
    "==": _equal,
    "<=": lambda a, b: (a <= b) | _equal(a, b),
    "<": lambda a, b: (a < b) & ~_equal(a, b),
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
}
_CONDITIONS = {"==", "<=", "<", "and", "or", "not"}
_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_TOKEN = re.compile(r"""("[^"]*"|'[^']*'|[\d.]+(?:[eE][+-]?\d+)?)|([^\W\d]\w*)""")


@dataclass(frozen=True)
class Operation:
    name: str
    operands: tuple["Node", ...]


Node = Operation | str | float
"""An operation, a variable's name, or a number."""


@dataclass(frozen=True)
class Expression:
    text: str
    tree: Node

    @property
    def names(self) -> set[str]:
        return _names(self.tree)

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """The value for arrays of the variables; NaN or infinite where it is not defined."""
        with np.errstate(all="ignore"):
            return _evaluate(self.tree, values)


def parse(text: str, variables: Mapping[str, Sequence[str]], *, condition: bool) -> Expression:
    """Parse a number or a condition. `variables` maps each name to its categories, if any."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"an expression may have {MAX_CHARACTERS} characters, got {len(text)}.")
    try:
        parser = _Parser(variables)
        return Expression(text, parser.typed(parser.syntax(text), 0, condition))
    except InputError as error:
        raise InputError(f'in "{text}", {error}') from None


class _Parser:
    def __init__(self, variables: Mapping[str, Sequence[str]]) -> None:
        self.variables = variables
        self.words: list[str] = []

    def syntax(self, text: str) -> ast.expr:
        # Python sees only stand-in names, so an input may be called lambda.
        def disguise(match: re.Match[str]) -> str:
            if match[1] or match[2] in ("and", "or", "not"):
                return match[0]
            self.words.append(match[2])
            return f" _{len(self.words) - 1} "

        try:
            disguised = _TOKEN.sub(disguise, text.replace("\\", "?").replace("#", "?"))
            return ast.parse(disguised.replace("\n", " ").strip(), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            hint = " Write == to compare." if re.search(r"(?<![<>=!])=(?!=)", text) else ""
            raise InputError(f"the arithmetic cannot be read.{hint}") from None

    def word(self, node: ast.Name) -> str:
        return self.words[int(node.id[1:])]

    def typed(self, node: ast.expr, depth: int, condition: bool = False) -> Node:
        if depth > MAX_DEPTH:
            raise InputError(
                f"operations nest over {MAX_DEPTH} deep. Split it into derived values."
            )
        tree = self.convert(node, depth + 1)
        if condition != (isinstance(tree, Operation) and tree.name in _CONDITIONS):
            wanted = "a comparison such as x <= 1" if condition else "a number, not a comparison,"
            raise InputError(f"{wanted} is needed.")
        return tree

    def convert(self, node: ast.expr, depth: int) -> Node:
        match node:
            case ast.Constant(value=int() | float() as number) if abs(number) < 1e308:
                return float(number)
            case ast.Name():
                if self.is_boolean(name := self.word(node)):
                    return Operation("==", self.category(name, "true"))
                return self.variable(name)
            case ast.UnaryOp(op=ast.UAdd()):
                return self.typed(node.operand, depth)
            case ast.UnaryOp(op=ast.USub()):
                return Operation("negative", (self.typed(node.operand, depth),))
            case ast.UnaryOp(op=ast.Not()):
                return Operation("not", (self.typed(node.operand, depth, True),))
            case ast.BinOp(op=ast.BitXor()):
                raise InputError("a power is written **, not ^.")
            case ast.BinOp() if type(node.op) in _ARITHMETIC:
                sides = (self.typed(node.left, depth), self.typed(node.right, depth))
                return Operation(_ARITHMETIC[type(node.op)], sides)
            case ast.BoolOp():
                joint = "and" if isinstance(node.op, ast.And) else "or"
                return _chain(joint, [self.typed(part, depth, True) for part in node.values])
            case ast.Compare():
                links = zip(node.ops, pairwise([node.left, *node.comparators]), strict=True)
                return _chain("and", [self.comparison(op, *pair, depth) for op, pair in links])
            case ast.Call(func=ast.Name() as function, keywords=[]):
                return self.call(self.word(function), [self.typed(a, depth) for a in node.args])
        raise InputError(
            f"only numbers, names, + - * / **, comparisons and {', '.join(_FUNCTIONS)} are allowed."
        )

    def is_boolean(self, name: str) -> bool:
        return set(self.variables.get(name, ())) == {"true", "false"}

    def variable(self, name: str) -> Node:
        if name not in self.variables:
            if name == "pi":
                return math.pi
            raise InputError(
                f'"{name}" is not an input or an earlier derived value. '
                + suggestion(name, self.variables)
            )
        if categories := self.variables[name]:
            raise InputError(f'{name} is a category: only test it, as {name} == "{categories[0]}".')
        return name

    def call(self, name: str, arguments: list[Node]) -> Node:
        if name not in _FUNCTIONS:
            raise InputError(f'"{name}" is not a function. {suggestion(name, _FUNCTIONS)}')
        if name in ("min", "max"):
            if len(arguments) < 2:
                raise InputError(f"{name} takes two or more values.")
            return _chain(name, arguments)
        if len(arguments) != 1:
            raise InputError(f"{name} takes one value, got {len(arguments)}.")
        return Operation(name, tuple(arguments))

    def comparison(self, op: ast.cmpop, left: ast.expr, right: ast.expr, depth: int) -> Node:
        sides: tuple[Node, Node]
        match op, left, right:
            case (ast.Eq() | ast.NotEq(), ast.Name() as name, ast.Constant(value=str() as label)):
                sides = self.category(self.word(name), label)
            case (ast.Eq() | ast.NotEq(), ast.Name() as name, ast.Name() as other) if (
                self.word(other).lower() in ("true", "false")
                and self.word(other) not in self.variables
            ):
                sides = self.category(self.word(name), self.word(other).lower())
            case _:
                sides = (self.typed(left, depth), self.typed(right, depth))
        match op:
            case ast.Eq():
                return Operation("==", sides)
            case ast.NotEq():
                return Operation("not", (Operation("==", sides),))
            case ast.Lt() | ast.Gt():
                return Operation("<", sides if isinstance(op, ast.Lt) else sides[::-1])
            case ast.LtE() | ast.GtE():
                return Operation("<=", sides if isinstance(op, ast.LtE) else sides[::-1])
        raise InputError("the comparisons are < <= == != >= >.")

    def category(self, name: str, label: str) -> tuple[Node, Node]:
        categories = self.variables.get(name)
        if not categories:
            raise InputError(f"{name} is not a category input, so it cannot be compared with text.")
        if label not in categories:
            raise InputError(f'{name} has no level "{label}". {suggestion(label, categories)}')
        return name, float(categories.index(label))


def _chain(name: str, parts: list[Node]) -> Node:
    if len(parts) > MAX_DEPTH:
        raise InputError(f"{name} may join {MAX_DEPTH} parts, got {len(parts)}.")
    return reduce(lambda left, right: Operation(name, (left, right)), parts)


def _names(node: Node) -> set[str]:
    if isinstance(node, Operation):
        return set().union(*map(_names, node.operands))
    return {node} if isinstance(node, str) else set()


def _evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    if isinstance(node, Operation):
        return _OPERATIONS[node.name](*(_evaluate(operand, values) for operand in node.operands))
    return values[node] if isinstance(node, str) else np.float64(node)
