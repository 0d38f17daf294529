"""A batch system's commands: submitting, listing and cancelling the jobs of dask-jobqueue.

dask-jobqueue would only log a refusal, and never asks what became of a job.
"""

import getpass
import re
import shlex
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from adapters.execution.process import last_lines

_COMMAND_SECONDS = 120
_LIST_COMMANDS = {
    "slurm": ["squeue", "--noheader", "--all", "--format=%i", "--user"],
    "pbs": ["qstat", "-u"],
    "sge": ["qstat", "-u"],
    "lsf": ["bjobs", "-u"],
}
_DEAD_STATES = {"pbs": "C", "sge": "Eqw"}
"""The states in which a job is still listed, but will never run."""


class QueueError(Exception):
    """A command of the batch system failed. The message holds its own words."""


class BatchQueue:
    """The batch system of one `kind`. A `job` is a dask-jobqueue Job, which holds the script."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._elsewhere: set[str] = set()

    def submit(self, job: Any) -> str:
        """Submit a job, and return its id."""
        command = shlex.split(job.submit_command)
        with tempfile.NamedTemporaryFile("w+", suffix=".sh") as script:
            script.write(job.job_script())
            script.seek(0)
            piped = getattr(job, "use_stdin", False)
            said = _call(command, script) if piped else _call([*command, script.name])
        if not (found := re.search(job.job_id_regexp, said)):
            raise QueueError(f'{command[0]} gave no job id, but said "{said.strip()}"')
        self._elsewhere.update(re.findall(r" on cluster (\S+)", said))
        return found["job_id"]

    def cancel(self, job: Any, job_id: str) -> None:
        with suppress(QueueError):  # It may have ended already.
            _call([*shlex.split(job.cancel_command), *self._cluster_option(), job_id])

    def live_jobs(self) -> set[str]:
        """The ids of this user's jobs that are waiting or running."""
        try:
            user = getpass.getuser()
        except (KeyError, OSError):
            raise QueueError("this user has no name") from None
        try:
            listing = _call([*_LIST_COMMANDS[self._kind], user, *self._cluster_option()])
        except QueueError as error:
            if "No unfinished job found" in str(error):  # LSF takes that for an error.
                return set()
            raise
        rows = [line.split() for line in listing.splitlines()]
        alive = [row for row in rows if row and _DEAD_STATES.get(self._kind) not in row[4:]]
        return {found[0] for row in alive if (found := re.match(r"\d+", row[0]))}

    def _cluster_option(self) -> list[str]:
        """Slurm needs telling when a directive has sent the jobs to another of its clusters."""
        return [f"--clusters={','.join(self._elsewhere)}"] if self._elsewhere else []


def quote_log(job: Any, job_id: str) -> str:
    """Sentences that quote the end of a job's logs, if those are where the queue puts them."""
    folder = Path(job.log_directory or ".")
    names = (f"*-{job_id}.err", f"*-{job_id}.out", f"*.[eo]{job_id}", f"{job_id}.*.[EO][RU]")
    logs = [log for name in names for log in sorted(folder.glob(name))]
    return "".join(f" {log} ends: {', '.join(end)}." for log in logs if (end := last_lines(log)))


def _call(command: Sequence[str], stdin: Any = subprocess.DEVNULL) -> str:
    """Run a command out of reach of the terminal's signals, and return its standard output."""
    try:
        done = subprocess.run(
            command,
            stdin=stdin,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_COMMAND_SECONDS,
            start_new_session=True,
        )
    except OSError as error:
        raise QueueError(f"{command[0]} could not be started: {error.strerror}") from None
    except subprocess.TimeoutExpired:
        raise QueueError(f"{command[0]} gave no answer in {_COMMAND_SECONDS} s") from None
    if done.returncode:
        words = " ".join(f"{done.stderr} {done.stdout}".split())
        raise QueueError(f'{command[0]} exited with {done.returncode} and said "{words}"')
    return done.stdout
