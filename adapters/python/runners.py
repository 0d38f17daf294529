"""The two ways to call the user's function: in a child process, or in the calling thread."""

import traceback
import uuid
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from adapters.base import Point, Setup
from adapters.errors import RunFailure, SetupError
from adapters.execution.files import changed_file_error, existing_path
from adapters.execution.process import STDERR
from adapters.plugins.importing import split_reference
from adapters.python import messages, pool
from adapters.python.calling import KEY, Outputs, Signature, plan_call
from adapters.python.fingerprint import digest_callable

_IMPORT_SECONDS = 120.0


class SubprocessRunner:
    """Calls a function, named by its file or module, in child processes.

    A crash or a timeout therefore costs only one run.
    """

    def __init__(self, reference: str, parameters: Mapping[str, Any], setup: Setup) -> None:
        source, name = split_reference(KEY, reference, "model.py:f")
        if source.endswith(".py"):
            existing_path(KEY, setup.folder, source)
        _check_serializable(parameters)
        self._label = reference
        self._import = {"folder": str(setup.folder.resolve()), "source": source, "name": name}
        self._timeout = setup.timeout
        self._owner = uuid.uuid4().hex
        child = pool.ChildProcess(reference)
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
        pool.add(self._owner, child)

    def run(self, point: Point, workdir: Path) -> Outputs:
        child = pool.acquire(self._owner) or self._new_child(workdir)
        try:
            request = {"call": asdict(self.call), "point": dict(point)}
            reply, outputs = child.send_request(request, workdir, self._timeout)
        finally:
            pool.release(self._owner, child)
        if "error" in reply:
            raise RunFailure(reply["error"], signal=reply.get("signal"))
        return outputs

    def close(self) -> None:
        pool.close(self._owner)

    def _import_in(self, child: pool.ChildProcess, workdir: Path) -> messages.Message:
        # The import has its own time limit, so that it cannot fail a run that needs a new child.
        limit = None if self._timeout is None else max(self._timeout, _IMPORT_SECONDS)
        return child.send_request(self._import, workdir, limit)[0]

    def _new_child(self, workdir: Path) -> pool.ChildProcess:
        """Start another child, and check that it imported the same code as the first."""
        child = pool.ChildProcess(self._label)
        try:
            reply = self._import_in(child, workdir)
            if "error" in reply:
                raise RunFailure(reply["error"])
            for name, digest in self.digests.items():
                if reply["digests"].get(name, digest) != digest:
                    raise changed_file_error(name)
        except BaseException:
            child.end()
            raise
        return child


class InProcessRunner:
    """Calls a callable in this thread, since another process may be unable to import it.

    Only a study built in Python can give a callable.
    """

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
            return self.call.invoke(self._function, point)
        except RunFailure as failure:
            lines = traceback.format_exception(failure.__cause__ or failure)
            (workdir / STDERR).write_text("".join(lines), "utf-8", "backslashreplace")
            raise

    def close(self) -> None:
        """Do nothing, since nothing is kept between runs."""


def _check_serializable(parameters: Mapping[str, Any]) -> None:
    """Raise SetupError for a fixed parameter that cannot be sent to a child as JSON."""
    for name, value in parameters.items():
        try:
            messages.encode({name: value})
        except TypeError as error:
            raise SetupError(
                f"simulator.parameters.{name} must be made of numbers, strings, lists and tables, "
                f"got {error}. Convert it, or put it in one of simulator.files."
            ) from None
