"""The two places where a function can be called: a child process, or the calling thread."""

import traceback
import uuid
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from adapters.base import Point, Setup
from adapters.errors import RunFailure, SetupError
from adapters.execution.files import changed_since_start, existing
from adapters.execution.process import STDERR
from adapters.plugins.importing import split_reference
from adapters.python import pool, wire
from adapters.python.calling import KEY, Outputs, Signature, plan_call
from adapters.python.identity import digest_callable

_IMPORT_SECONDS = 120.0


class InChild:
    """A function named by its file or module. A crash or a timeout costs one run only."""

    def __init__(self, reference: str, parameters: Mapping[str, Any], setup: Setup) -> None:
        source, name = split_reference(KEY, reference, "model.py:f")
        if source.endswith(".py"):
            existing(KEY, setup.folder, source)
        _check_sendable(parameters)
        self._label = reference
        self._import = {"folder": str(setup.folder.resolve()), "source": source, "name": name}
        self._timeout = setup.timeout
        self._owner = uuid.uuid4().hex
        child = pool.Child(reference)
        try:
            with TemporaryDirectory() as scratch:
                reply = self._import_in(child, Path(scratch))
            if "error" in reply:
                raise SetupError(reply["error"])
            self.digests: dict[str, str] = reply["digests"]
            self.call = plan_call(reference, Signature(**reply["signature"]), setup, parameters)
        except BaseException as error:
            child.end()
            if isinstance(error, RunFailure):
                raise SetupError(f"{KEY} could not be imported: {error}") from None
            raise
        pool.keep(self._owner, child)

    def run(self, point: Point, workdir: Path) -> Outputs:
        child = pool.take(self._owner) or self._new_child(workdir)
        try:
            request = {"call": asdict(self.call), "point": dict(point)}
            reply, outputs = child.ask(request, workdir, self._timeout)
        finally:
            pool.give_back(self._owner, child)
        if "error" in reply:
            raise RunFailure(reply["error"], signal=reply.get("signal"))
        return outputs

    def close(self) -> None:
        pool.close(self._owner)

    def _import_in(self, child: pool.Child, workdir: Path) -> wire.Message:
        # A slow import is not charged to the run that happens to need a new child.
        limit = None if self._timeout is None else max(self._timeout, _IMPORT_SECONDS)
        return child.ask(self._import, workdir, limit)[0]

    def _new_child(self, workdir: Path) -> pool.Child:
        child = pool.Child(self._label)
        try:
            reply = self._import_in(child, workdir)
            if "error" in reply:
                raise RunFailure(reply["error"])
            for name, digest in self.digests.items():
                if reply["digests"].get(name, digest) != digest:
                    raise changed_since_start(name)
        except BaseException:
            child.end()
            raise
        return child


class InThread:
    """A callable from a study built in Python, which no other process could import."""

    def __init__(
        self, function: Callable[..., Any], parameters: Mapping[str, Any], setup: Setup
    ) -> None:
        if setup.timeout is not None:
            raise SetupError(
                f"simulator.timeout cannot stop a Python callable, got {setup.timeout:g}. Remove "
                'it, or put the function in a file and give function = "model.py:f".'
            )
        label = getattr(function, "__name__", type(function).__name__)
        self._function = function
        self.call = plan_call(label, Signature.of(function), setup, parameters)
        self.digests = {"function": digest_callable(function)}

    def run(self, point: Point, workdir: Path) -> Outputs:
        try:
            return self.call.make(self._function, point)
        except RunFailure as failure:
            lines = traceback.format_exception(failure.__cause__ or failure)
            (workdir / STDERR).write_text("".join(lines), "utf-8", "backslashreplace")
            raise

    def close(self) -> None:
        """Nothing is kept between runs."""


def _check_sendable(parameters: Mapping[str, Any]) -> None:
    for name, value in parameters.items():
        try:
            wire.encode({name: value})
        except TypeError as error:
            raise SetupError(
                f"simulator.parameters.{name} must be made of numbers, strings, lists and tables, "
                f"got {error}. Convert it, or put it in one of simulator.files."
            ) from None
