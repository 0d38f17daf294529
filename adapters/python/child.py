"""The child process, which imports the user's function once and then calls it for many runs."""

import faulthandler
import fcntl
import importlib
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import asdict
from multiprocessing.connection import Connection
from pathlib import Path
from types import ModuleType
from typing import Any

from adapters.errors import RunFailure, SetupError
from adapters.execution.dependencies import INDIRECT, loaded_libraries
from adapters.execution.files import digest_file
from adapters.execution.process import STDERR, STDOUT
from adapters.plugins.importing import (
    describe_exception,
    import_file,
    is_library,
    resolve_attribute,
)
from adapters.python import messages
from adapters.python.calling import KEY, Call, Signature


def serve(channel: int, parent_pipe: int) -> None:
    """Import the function that the first request names, then answer requests for runs.

    `channel` is the file descriptor for messages, and `parent_pipe` closes when the parent dies.
    """
    for descriptor in (channel, parent_pipe):
        os.set_inheritable(descriptor, False)
    _die_with_parent(parent_pipe)
    faulthandler.enable()
    with Connection(channel) as connection:
        request, _ = messages.receive(connection)
        _redirect_output(Path(request["workdir"]))
        try:
            function, digests = _load(Path(request["folder"]), request["source"], request["name"])
        except SetupError as error:
            connection.send_bytes(messages.encode({"error": str(error)}))
            return
        signature = asdict(Signature.of(function))
        connection.send_bytes(messages.encode({"signature": signature, "digests": digests}))
        while True:
            try:
                request, _ = messages.receive(connection)
            except EOFError:
                return
            connection.send_bytes(_run(function, request))


def _die_with_parent(parent_pipe: int) -> None:
    """Arrange for this process group to be killed when the parent dies.

    The parent never writes to the pipe, so it becomes readable only when the parent is gone.
    """

    def wait() -> None:
        os.read(parent_pipe, 1)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=wait, daemon=True).start()
    # That thread cannot run while compiled code holds the GIL. On Linux, SIGIO then kills us.
    fcntl.fcntl(parent_pipe, fcntl.F_SETOWN, -os.getpid())
    fcntl.fcntl(parent_pipe, fcntl.F_SETFL, os.O_ASYNC)


def _redirect_output(workdir: Path) -> None:
    """Send stdout and stderr to files in `workdir`.

    The file descriptors themselves are redirected, to catch what compiled code prints too.
    """
    for descriptor, name in ((1, STDOUT), (2, STDERR)):
        with (workdir / name).open("wb") as file:
            os.dup2(file.fileno(), descriptor)


def _load(folder: Path, source: str, name: str) -> tuple[Callable[..., Any], dict[str, str]]:
    """Import the function, and return it with the digests of the user's modules that it loaded."""
    os.chdir(folder)
    is_file = source.endswith(".py")
    path = (folder / source).resolve()
    home = path.parent if is_file else folder
    sys.path.insert(0, str(home))
    known = set(sys.modules)
    try:
        if is_file:
            is_free = path.stem.isidentifier() and path.stem not in known
            module = import_file(path, path.stem if is_free else "_simdouble_model")
        else:
            module = importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise SetupError(f"{KEY}: importing {source} raised {describe_exception(error)}.") from None
    function = resolve_attribute(KEY, module, source, name)
    if not callable(function):
        raise SetupError(
            f'{KEY} must name a function, but "{name}" in {source} is of type '
            f"{type(function).__name__}."
        )
    digests = {}
    for module_name in sorted(set(sys.modules) - known):
        file = _file_of(sys.modules[module_name])
        if file and file.is_relative_to(home):
            relative = file.relative_to(home)
            # This skips a virtual environment in the study's folder, whose modules are libraries.
            if relative.parts[0].partition(".")[0] == module_name.partition(".")[0]:
                digests[relative.as_posix()] = digest_file(file)
    if file := _file_of(module):
        shown = file.relative_to(home).as_posix() if file.is_relative_to(home) else source
        digests[shown] = digest_file(file)
    # Those that the import opened with ctypes, or that an extension module of the user's links.
    for library in (own for own in loaded_libraries() if not is_library(str(own))):
        digests[INDIRECT + library.name] = digest_file(library)
    return function, digests


def _file_of(module: ModuleType) -> Path | None:
    file = getattr(module, "__dict__", {}).get("__file__")
    return Path(file) if isinstance(file, str) and Path(file).is_file() else None


def _run(function: Callable[..., Any], request: messages.Message) -> bytes:
    """Make one run, and return the encoded reply: the outputs, or an error."""
    os.chdir(request["workdir"])
    _redirect_output(Path(request["workdir"]))
    call = Call(**request["call"])
    try:
        outputs = call.invoke(function, request["point"])
    except RunFailure as failure:
        traceback.print_exception(failure.__cause__ or failure)
        return messages.encode({"error": str(failure), "signal": failure.signal})
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
    try:
        return messages.encode({}, outputs)
    except (AttributeError, TypeError, ValueError) as error:
        return messages.encode(
            {
                "error": f"{call.label} returned a Field that cannot be stored ({error}). "
                'Give coordinates like {"time": ("time", values)}.'
            }
        )
