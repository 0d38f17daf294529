"""The fingerprint of a Python callable: a digest that is equal across processes until an edit.

It covers bytecode, defaults, closures and the globals that the code names, but not libraries.
Bytecode is used because it is what runs: the source may be missing, or edited since its import.
"""

import dis
import functools
from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from enum import Enum
from numbers import Number
from pathlib import PurePath
from sys import modules
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from adapters.execution.files import digest
from adapters.plugins.importing import is_library

_PLAIN = (type(None), Number, str, bytes, range, slice, PurePath, Enum, np.generic)
_MUTATING_METHODS = frozenset({"append", "extend", "add", "put"})


def digest_callable(function: Any) -> str:
    """Return a digest of a callable and of the user's code and data that it refers to."""
    return _digest(function, ())


def _digest(value: Any, ancestors: tuple[int, ...]) -> str:
    """Digest a value recursively. `ancestors` holds the ids of its containers, to stop cycles."""
    if isinstance(value, _PLAIN):
        return repr(value)
    if id(value) in ancestors:
        return "cycle"
    parts = [_digest(part, (*ancestors, id(value))) for part in _parts(value)]
    if isinstance(value, Set):
        parts.sort()
    return digest(repr([type(value).__name__, *parts]).encode())


def _parts(value: Any) -> list[Any]:
    """Return the values that determine how `value` behaves."""
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple | Set):
        return list(value)
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, ModuleType):
        return [value.__name__]
    if isinstance(value, type):
        return [
            value.__qualname__,
            *(_members(base) for base in value.__mro__ if _is_user_class(base)),
        ]
    if hasattr(type(value), "__array__"):
        array = np.asarray(value)
        content = array.tolist() if array.dtype.hasobject else digest(array.tobytes())
        return [str(array.dtype), array.shape, content]
    state = dict(getattr(value, "__dict__", {}))
    state |= {name: getattr(value, name, None) for name in getattr(type(value), "__slots__", ())}
    if not _is_user_class(type(value)):  # Of a library's object, only plain data counts.
        state = {k: v for k, v in state.items() if isinstance(v, (*_PLAIN, np.ndarray))}
    names = [getattr(value, name, None) for name in ("__name__", "__wrapped__")]
    return [type(value), state, *names]


def _members(cls: type) -> dict[str, Any]:
    return {
        name: member
        for name, member in vars(cls).items()
        if not name.startswith(("__", "_abc_")) or isinstance(member, FunctionType)
    }


def _is_user_class(cls: type) -> bool:
    """Whether a class is defined in the user's own code, and not in a library."""
    module = modules.get(cls.__module__)
    file = getattr(module, "__file__", None)
    return not is_library(file) if file else module is None or cls.__module__ == "__main__"


def _function_parts(function: FunctionType) -> list[Any]:
    """Return a function's code, its defaults, and the outer variables that it reads."""
    code = function.__code__
    referenced = {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # The closure's variable has no value yet.
            referenced[name] = cell.cell_contents
    if is_library(code.co_filename):
        return [function.__qualname__, getattr(function, "__wrapped__", None)]
    instructions = list(_instructions(code))
    for step in instructions:
        if step.opname == "LOAD_GLOBAL" and step.argval in function.__globals__:
            referenced[step.argval] = function.__globals__[step.argval]
    for name in _mutated_names(instructions):
        if not isinstance(referenced.get(name), ModuleType):
            referenced.pop(name, None)
    attributes = sorted({step.argval for step in instructions if step.opcode in dis.hasname})
    from_modules = [
        vars(module).get(name)
        for module in referenced.values()
        if isinstance(module, ModuleType)
        and not is_library(vars(module).get("__file__") or "<frozen")
        for name in attributes
    ]
    return [code, function.__defaults__, function.__kwdefaults__, referenced, from_modules]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Yield the bytecode instructions of a code object and of those nested in it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _mutated_names(instructions: list[dis.Instruction]) -> Iterator[str]:
    """Yield the outer variables that the code assigns, increments or appends to.

    They are logs and counters that every run changes, so the digest must leave them out.
    """
    for step, second, third in zip(
        instructions, instructions[1:], [*instructions[2:], instructions[-1]], strict=False
    ):
        if step.opname in ("STORE_GLOBAL", "STORE_DEREF"):
            yield step.argval
        elif step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            is_attribute = second.opname in ("LOAD_METHOD", "LOAD_ATTR")
            increments_item = (third.opname, third.arg) == ("COPY", 2)
            if (is_attribute and second.argval in _MUTATING_METHODS) or increments_item:
                yield step.argval
