import os
from concurrent.futures import ThreadPoolExecutor
from threading import Timer

import pytest

from adapters.errors import RunFailure, RunInterrupted, RunTimeout
from adapters.execution.process import interrupt, run_program
from tests.adapters.waiting import eventually, is_running, pid_written_to

WITH_HELPER = "sleep 60 & echo $! > pid; "


def run(script, workdir, timeout=None):
    run_program(["sh", "-c", script], workdir, timeout, "solver")


def test_what_a_program_prints_lands_in_its_folder(tmp_path):
    run("cat; echo out; echo err >&2", tmp_path)
    assert [(tmp_path / name).read_text() for name in ("stdout", "stderr")] == ["out\n", "err\n"]


@pytest.mark.parametrize(
    ("script", "message", "signal"),
    [
        ("echo a; echo singular >&2; exit 3", 'solver exited with 3. Last line: "singular".', None),
        ("seq 9; exit 1", 'solver exited with 1. Last lines: "7", "8", "9".', None),
        ("kill -9 $$", "solver was killed by signal 9", 9),
    ],
)
def test_a_failure_says_how_the_program_ended(tmp_path, script, message, signal):
    with pytest.raises(RunFailure, match=message) as caught:
        run(script, tmp_path)
    assert caught.value.signal == signal


def test_a_program_that_cannot_start_fails_the_run(tmp_path):
    with pytest.raises(RunFailure, match="solver could not be started: No such file"):
        run_program(["./absent"], tmp_path, None, "solver")


def test_a_program_still_open_for_writing_is_waited_for(tmp_path):
    path = tmp_path / "solver"
    path.write_text("#!/bin/sh\necho ran\n")
    path.chmod(0o755)
    with path.open("a") as held:
        Timer(0.1, held.close).start()
        run_program(["./solver"], tmp_path, None, "solver")
    assert (tmp_path / "stdout").read_text() == "ran\n"


@pytest.mark.parametrize("has_pidfd", [True, False])
def test_a_timeout_ends_the_whole_group(tmp_path, monkeypatch, has_pidfd):
    if not has_pidfd:
        monkeypatch.delattr(os, "pidfd_open", raising=False)
    run("true", tmp_path, 1e12)
    with pytest.raises(RunTimeout, match=r"timeout of 0\.5 s"):
        run(WITH_HELPER + "wait", tmp_path, 0.5)
    assert eventually(lambda: not is_running(pid_written_to(tmp_path / "pid")))


def test_a_good_run_leaves_no_process_behind(tmp_path):
    run(WITH_HELPER, tmp_path)
    assert eventually(lambda: not is_running(pid_written_to(tmp_path / "pid")))


def test_an_interrupt_ends_only_the_runs_below_its_folder(tmp_path):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    script = "echo $$ > pid; until [ -e go ]; do sleep 0.02; done"
    with ThreadPoolExecutor() as threads:
        runs = []
        for folder in (ours, theirs):
            folder.mkdir()
            runs.append(threads.submit(run, script, folder, 20))
            pid_written_to(folder / "pid")
        assert eventually(lambda: interrupt(ours) or runs[0].done())
        (theirs / "go").touch()
    assert isinstance(runs[0].exception(), RunInterrupted)
    assert runs[1].exception() is None
