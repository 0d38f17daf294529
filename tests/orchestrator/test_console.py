"""Messages go through logging. Each case needs a process whose logging nothing has set up."""

import subprocess
import sys

import pytest

import orchestrator

MESSAGES = """
from orchestrator import console
console.say("100% \\x1b[2J done")
console.warn("careful")
with console.progress_bar("stage 1", 2) as advance:
    advance()
"""
SILENCE = 'logging.getLogger("orchestrator").setLevel(logging.ERROR)'


def printed(*code, cwd=None):
    """The standard output and standard error of these lines of Python."""
    command = [sys.executable, "-c", "\n".join(["import logging, sys", *code])]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=True)
    return done.stdout, done.stderr


def test_without_any_set_up_messages_and_the_bar_go_to_standard_error():
    out, err = printed(MESSAGES)
    message, warning, bar = err.splitlines()
    assert (out, message, warning) == ("", "100% ?[2J done", "warning: careful")
    assert bar.startswith("stage 1 ") and " 1/2 " in bar


@pytest.mark.parametrize(
    "set_up", [SILENCE, f"import orchestrator.console; {SILENCE}", "logging.disable()"]
)
def test_messages_and_the_bar_can_be_silenced(set_up):
    assert printed(set_up, MESSAGES) == ("", "")


def test_warnings_can_be_kept_alone():
    assert printed(SILENCE.replace("ERROR", "WARNING"), MESSAGES) == ("", "warning: careful\n")


@pytest.mark.parametrize("logger", ["", "orchestrator"])
def test_a_users_handler_gets_each_record_in_place_of_standard_error(logger):
    out, err = printed(
        "handler = logging.StreamHandler(sys.stdout)",
        "handler.setFormatter(logging.Formatter(logging.BASIC_FORMAT))",
        f"logging.getLogger({logger!r}).addHandler(handler)",
        MESSAGES,
    )
    assert not err and out.splitlines() == [
        "INFO:orchestrator:100% ?[2J done",
        "WARNING:orchestrator:careful",
        "INFO:orchestrator:stage 1: 1 of 2 runs finished.",
    ]


def test_the_command_line_keeps_its_messages_when_a_plugin_sets_up_logging(tmp_path):
    code = "logging.basicConfig(stream=sys.stdout)", "from orchestrator.cli import main"
    out, err = printed(*code, "sys.argv[1:] = ['init', 'blank', '.']", "main()", cwd=tmp_path)
    assert not out and err.startswith("Wrote ")


@pytest.mark.slow
def test_a_whole_campaign_can_be_silenced(workshop):
    workshop.write(fault="assert a < 0.875")
    code = "import orchestrator", SILENCE, "orchestrator.run('.')"
    assert printed(*code, cwd=workshop.folder) == ("", "")
    assert len(workshop.calls) == 8 and (workshop.results / "emulator.npz").exists()


def test_dir_lists_the_names_that_are_loaded_lazily():
    out, _ = printed("import orchestrator", "print(*dir(orchestrator), 'numpy' in sys.modules)")
    assert {*orchestrator.__all__, "False"} <= set(out.split())
