"""Running the command line in a process of its own, without importing SciPy and Dask each time.

A server imports the libraries once and forks for each command. Our own packages are imported
afresh in every process.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

LIBRARIES = "distributed jinja2 matplotlib.figure openpyxl pydantic scipy.stats typer xarray zarr"
CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload([__name__, *LIBRARIES.split()])


def run_forked(arguments, cwd, timeout):
    """Like subprocess.run of `python -m orchestrator`, with its output captured as text."""
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("stdout", "stderr")]
        place = Path(cwd or ".").resolve()
        process = CONTEXT.Process(target=_main, args=(arguments, place, dict(os.environ), files))
        process.start()
        process.join(timeout)
        if process.is_alive():
            process.kill()
            raise subprocess.TimeoutExpired(arguments, timeout)
        output = (file.read_text() for file in files)
        return subprocess.CompletedProcess(arguments, process.exitcode, *output)


def _main(arguments, cwd, environment, files):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, file in enumerate(files, 1):
        os.dup2(os.open(file, os.O_WRONLY | os.O_CREAT | os.O_APPEND), descriptor)
    sys.argv = ["simdouble", *arguments]
    runpy.run_module("orchestrator", run_name="__main__")
