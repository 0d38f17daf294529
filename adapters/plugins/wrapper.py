"""Wrappers that give a user's class the whole `Adapter` interface.

They are needed if the class does not subclass `Adapter`, or is defined in a file beside the study.
"""

import sys
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from numpy.typing import ArrayLike

from adapters.base import Adapter, Field, Point, Setup
from adapters.execution.files import FileSnapshot, changed_file_error, digest
from adapters.file_adapter import FileAdapter, Reader, Reading
from adapters.plugins.importing import import_file

_import_lock = threading.RLock()


@dataclass(frozen=True)
class AdapterFile:
    """The Python file that defines a user's adapter.

    Unpickling this object imports the file, so that the adapter's class can be unpickled next.
    """

    name: str
    snapshot: FileSnapshot

    def load(self) -> ModuleType:
        """Import the file once per process, under a name made from its path and content."""
        path = self.snapshot.path
        module_name = "_simdouble_" + digest(bytes(path) + self.snapshot.digest.encode())[:16]
        with _import_lock:
            if module_name in sys.modules:
                return sys.modules[module_name]
            if not self.snapshot.is_unchanged():
                raise changed_file_error(self.name)
            if str(path.parent) not in sys.path:
                sys.path.append(str(path.parent))
            return import_file(path, module_name)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.load()


class WrappedAdapter(Adapter):
    """Forwards each call to the user's object, with a default for any method that it lacks."""

    def __init__(self, inner: Any, file: AdapterFile | None) -> None:
        self.file = file  # Set first, so that it is unpickled before the object that needs it.
        self.inner = inner
        self.output_keys = tuple(getattr(inner, "output_keys", ()))

    def prepare(self, setup: Setup) -> None:
        self._call("prepare", setup)

    def run(self, point: Point, workdir: Path) -> Mapping[str, ArrayLike | Field]:
        return self.inner.run(point, workdir)

    def as_seen(self, inputs: Point) -> Point:
        return self._call("as_seen", inputs) or inputs

    def fingerprint(self) -> dict[str, str]:
        of_file = {self.file.name: self.file.snapshot.digest} if self.file else {}
        return {**(self._call("fingerprint") or {}), **of_file}

    def derived_used(self) -> tuple[str, ...] | None:
        return self._call("derived_used")

    def dimensions(self) -> dict[str, tuple[str, ...]]:
        return self._call("dimensions") or {}

    def drop_in(self) -> dict[str, str] | None:
        return self._call("drop_in")

    def close(self) -> None:
        self._call("close")

    def _call(self, method: str, *arguments: Any) -> Any:
        return getattr(self.inner, method)(*arguments) if hasattr(self.inner, method) else None


class WrappedFileAdapter(WrappedAdapter, FileAdapter):
    """Wraps a `FileAdapter` as a `FileAdapter`, so that its files are still kept and reread."""

    def __init__(self, inner: FileAdapter, file: AdapterFile | None) -> None:
        super().__init__(inner, file)
        self.judging_keys = inner.judging_keys

    @property
    def readers(self) -> Mapping[str, Reader]:  # type: ignore[override]
        return self.inner.readers

    def run(self, point: Point, workdir: Path) -> dict[str, ArrayLike | Field]:
        return self.inner.run(point, workdir)

    def execute(self, point: Point, workdir: Path) -> None:
        self.inner.execute(point, workdir)

    def judge(self, folder: Path) -> None:
        self.inner.judge(folder)

    def files_judged(self) -> tuple[str, ...]:
        return self.inner.files_judged()

    def files_written(self) -> tuple[str, ...]:
        return self.inner.files_written()

    def for_point(self, point: Point) -> FileAdapter:
        return self.inner.for_point(point)

    def read(self, folder: Path) -> dict[str, Reading]:
        return self.inner.read(folder)

    def read_one(self, name: str, folder: Path) -> Reading:
        return self.inner.read_one(name, folder)
