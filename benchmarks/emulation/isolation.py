"""Run a measurement in a child process, so that a crash or a hang costs only that result."""

import multiprocessing
import os
import resource
import sys
import warnings

from threadpoolctl import threadpool_limits

MEMORY_BYTES = 8 * 2**30


def use_one_thread():
    """Limit numerical libraries to one thread, whether they are loaded already or later."""
    threadpool_limits(1)
    for library in ("OMP", "OPENBLAS", "MKL", "RAYON", "OPENTURNS"):
        os.environ[f"{library}_NUM_THREADS"] = "1"


def isolated(measure, *arguments, seconds):
    """Call `measure` in a child with limited time and memory. Return its dict, or a "failure"."""
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    child = context.Process(target=_run_child, args=(writer, measure, arguments))
    child.start()
    writer.close()
    try:
        if reader.poll(seconds):
            return reader.recv()
        return {"failure": f"over {seconds:g} s", "stopped_at": seconds}
    except EOFError:
        child.join()
        return {"failure": f"exited with {child.exitcode}"}
    finally:
        child.kill()
        child.join()
        reader.close()


def peak_mib():
    """Return this process's peak resident memory in MiB."""
    unit = 1 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20


def _run_child(writer, measure, arguments):
    try:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
        warnings.simplefilter("ignore")
        # Some peers print from compiled code, which would land in the tables.
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        writer.send(measure(*arguments))
    except Exception as error:
        writer.send({"failure": " ".join(f"{type(error).__name__}: {error}".split())[:160]})
