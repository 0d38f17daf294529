"""`--version`, and the help of every command."""

import tomllib

import pytest
import typer
from typer.testing import CliRunner

from orchestrator.cli import app
from tests.support import ROOT, simdouble

COMMANDS = typer.main.get_command(app).commands


def help_text(*command, width):
    done = CliRunner().invoke(app, [*command, "--help"], terminal_width=width)
    assert done.exit_code == 0
    return done.stdout


def test_the_version_is_the_packages():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    done = simdouble("--version")
    assert (done.returncode, done.stdout, done.stderr) == (0, f"simdouble {version}\n", "")


@pytest.mark.parametrize("width", [40, 50, 60, 78])
def test_no_summary_is_cut_off(width):
    listed = " ".join(help_text(width=width).partition("Commands:")[2].split())
    assert "..." not in listed
    for name, command in COMMANDS.items():
        summary = command.help.partition("\n")[0]
        assert summary.endswith(".") and f"{name} {summary}" in listed


def test_each_summary_takes_one_line_of_an_80_column_terminal():
    listed = simdouble("--help", COLUMNS="80").stdout.partition("Commands:\n")[2]
    assert [line.split()[0] for line in listed.splitlines()] == list(COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_argument_and_option_is_explained(name):
    shown = " ".join(help_text(name, width=200).split())
    assert f" {name} [OPTIONS]" in shown
    for parameter in COMMANDS[name].params:
        text = parameter.help or ""
        assert text[:1].isupper() and text.endswith(".") and text in shown, parameter.name
