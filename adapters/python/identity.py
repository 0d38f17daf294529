"""A digest of a Python callable that is the same in the next process and notices edits.

It follows bytecode, defaults, closures and the globals that the code names, and stops at
libraries. Bytecode is what runs: the source may be missing, or edited since it was imported.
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
_COLLECTING = frozenset({"append", "extend", "add", "put"})


def digest_callable(function: Any) -> str:
    return _digest(function, ())


def _digest(value: Any, above: tuple[int, ...]) -> str:
    if isinstance(value, _PLAIN):
        return repr(value)
    if id(value) in above:
        return "cycle"
    parts = [_digest(part, (*above, id(value))) for part in _parts(value)]
    if isinstance(value, Set):
        parts.sort()
    return digest(repr([type(value).__name__, *parts]).encode())


def _parts(value: Any) -> list[Any]:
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
        return [value.__qualname__, *(_members(base) for base in value.__mro__ if _is_own(base))]
    if hasattr(type(value), "__array__"):
        array = np.asarray(value)
        content = array.tolist() if array.dtype.hasobject else digest(array.tobytes())
        return [str(array.dtype), array.shape, content]
    state = dict(getattr(value, "__dict__", {}))
    state |= {name: getattr(value, name, None) for name in getattr(type(value), "__slots__", ())}
    if not _is_own(type(value)):  # A library's object: its data, but not its machinery.
        state = {k: v for k, v in state.items() if isinstance(v, (*_PLAIN, np.ndarray))}
    names = [getattr(value, name, None) for name in ("__name__", "__wrapped__")]
    return [type(value), state, *names]


def _members(cls: type) -> dict[str, Any]:
    return {
        name: member
        for name, member in vars(cls).items()
        if not name.startswith(("__", "_abc_")) or isinstance(member, FunctionType)
    }


def _is_own(cls: type) -> bool:
    module = modules.get(cls.__module__)
    file = getattr(module, "__file__", None)
    return not is_library(file) if file else module is None or cls.__module__ == "__main__"


def _function_parts(function: FunctionType) -> list[Any]:
    code = function.__code__
    outside = {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # A cell not yet filled.
            outside[name] = cell.cell_contents
    if is_library(code.co_filename):
        return [function.__qualname__, getattr(function, "__wrapped__", None)]
    steps = list(_instructions(code))
    for step in steps:
        if step.opname == "LOAD_GLOBAL" and step.argval in function.__globals__:
            outside[step.argval] = function.__globals__[step.argval]
    for name in _tallies(steps):
        if not isinstance(outside.get(name), ModuleType):
            outside.pop(name, None)
    attributes = sorted({step.argval for step in steps if step.opcode in dis.hasname})
    from_modules = [
        vars(module).get(name)
        for module in outside.values()
        if isinstance(module, ModuleType)
        and not is_library(vars(module).get("__file__") or "<frozen")
        for name in attributes
    ]
    return [code, function.__defaults__, function.__kwdefaults__, outside, from_modules]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _tallies(steps: list[dis.Instruction]) -> Iterator[str]:
    """Names that the code assigns or appends to: logs and counters, which every run changes."""
    for step, second, third in zip(steps, steps[1:], [*steps[2:], steps[-1]], strict=False):
        if step.opname in ("STORE_GLOBAL", "STORE_DEREF"):
            yield step.argval
        elif step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            is_attribute = second.opname in ("LOAD_METHOD", "LOAD_ATTR")
            increments_item = (third.opname, third.arg) == ("COPY", 2)
            if (is_attribute and second.argval in _COLLECTING) or increments_item:
                yield step.argval
