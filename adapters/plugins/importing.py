"""Importing the user's own Python code, named as "file.py:name" or "package.module:name"."""

import importlib.util
import sys
import sysconfig
import traceback
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from adapters.errors import SetupError, suggestion

_LIBRARIES = (
    *(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib")),
    str(Path(__file__).parents[1]) + "/",
    "<frozen",
)


class _UncachedLoader(SourceFileLoader):
    """A loader that always compiles the source.

    Cached bytecode would hide an edit of the same length made within the same second.
    """

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


def split_reference(key: str, reference: str, example: str) -> tuple[str, str]:
    """Split "source:name" into the file or module and the name, or raise SetupError."""
    source, _, name = reference.rpartition(":")
    if not source or not all(part.isidentifier() for part in name.split(".")):
        raise SetupError(
            f'{key} must be a file and a name in it, got "{reference}". Write it like "{example}".'
        )
    return source, name


def import_file(path: Path, module_name: str) -> ModuleType:
    """Import a Python file under `module_name`, ignoring any cached bytecode."""
    loader = _UncachedLoader(module_name, str(path))
    spec = importlib.util.spec_from_file_location(module_name, path, loader=loader)
    if spec is None:
        raise ImportError(f"{path} is not a Python file")
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    try:
        loader.exec_module(module)
    except BaseException:
        sys.modules.pop(module_name, None)
        raise
    return module


def resolve_attribute(key: str, module: ModuleType, source: str, name: str) -> Any:
    """Look up a name, which may be dotted, in a module. Raise SetupError if it is missing."""
    found: Any = module
    for part in name.split("."):
        if not hasattr(found, part):
            defined = [
                other
                for other, value in getattr(found, "__dict__", {}).items()
                if callable(value) and getattr(value, "__module__", None) == module.__name__
            ]
            raise SetupError(f'{key}: {source} defines no "{name}". {suggestion(part, defined)}')
        found = getattr(found, part)
    return found


def is_library(filename: str) -> bool:
    """Whether a file belongs to Python, an installed package or `adapters`, and not the user."""
    return filename.startswith(_LIBRARIES) or "site-packages" in Path(filename).parts


def describe_exception(error: BaseException) -> str:
    """Describe an exception by its type, its message and the last line of user code it passed."""
    text = str(error)
    frames = traceback.extract_tb(error.__traceback__)
    places = [(frame.filename, frame.lineno) for frame in frames]
    if isinstance(error, SyntaxError) and error.filename:
        text = error.msg
        places.append((error.filename, error.lineno))
    summary = type(error).__name__ + (f": {' '.join(text.split())}" if text else "")
    if own := [place for place in places if not is_library(place[0])]:
        filename, line = own[-1]
        return f"{summary} ({Path(filename).name}, line {line})"
    return summary
