import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

import orchestrator
from orchestrator.storage.status import read_status

STUDY = """
[simulator]
adapter = "command"
command = ["{python}", "-S", "solver.py", "{home}", "{{{{ x }}}}"]
files = ["solver.py"]
{simulator}
[inputs]
x = {{ range = [0, 1] }}
[outputs.y]
file = "stdout"
after = "Y ="
[outputs.threads]
file = "stdout"
after = "THREADS ="
[[stages]]
points = "points.csv"
{rest}
"""


class Rig:
    """A study of the misbehaving solver at given points, and the processes around it."""

    def __init__(self, folder, stack):
        self.home, self.folder, self.stack = folder / "home", folder / "study", stack
        self.results = self.folder / "results"
        self.home.mkdir(parents=True)
        self.folder.mkdir()
        shutil.copy(Path(__file__).with_name("solver.py"), self.folder)

    def write(self, points=(0.1, 0.2, 0.9, 0.3), fault=None, simulator="", rest=""):
        text = STUDY.format(python=sys.executable, home=self.home, simulator=simulator, rest=rest)
        (self.folder / "study.toml").write_text(text)
        (self.folder / "points.csv").write_text("\n".join(["x", *map(str, points)]) + "\n")
        if fault:
            (self.home / "fault").write_text(fault)
        return self.folder

    def mend(self):
        """Make the solver behave from here on."""
        (self.home / "fault").unlink()

    def spawn(self, *command, **options):
        """A process that is killed when the test ends."""
        process = self.stack.enter_context(subprocess.Popen(list(map(str, command)), **options))
        self.stack.callback(process.kill)
        return process

    def start(self, *options):
        """Start the campaign in another process."""
        command = sys.executable, "-m", "orchestrator", "run", self.folder, "--runs-only", *options
        return self.spawn(*command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True)

    def finish(self, **options):
        """Run the campaign to its end in this process, and return its runs."""
        return orchestrator.run(self.folder, runs_only=True, **options).dataset

    def status(self):
        return read_status(self.results)

    def words(self, name):
        """The words of one of the solver's logs: "calls" or "pids"."""
        return (self.home / name).read_text().split() if (self.home / name).exists() else []

    def until(self, condition, seconds=40):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.03)

    def await_no_survivors(self):
        def alive(pid):
            try:
                return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return False

        assert self.words("pids")
        self.until(lambda: not any(map(alive, self.words("pids"))), 10)


@pytest.fixture
def rig(tmp_path):
    with ExitStack() as stack:
        yield Rig(tmp_path, stack)
