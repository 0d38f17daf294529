"""The manual's pages: their commands and code blocks run, and their links and words are right."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.support import ROOT, need_module, simdouble

TUTORIAL = ROOT / "docs" / "tutorial.md"
FRONT_PAGE = ROOT / "docs" / "index.md"  # It only includes the README in the built site.
PAGES = [TUTORIAL, ROOT / "README.md", *sorted({*ROOT.glob("docs/*.md")} - {TUTORIAL, FRONT_PAGE})]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^    ((?:simdouble|results/substitute/fast) .*)", re.MULTILINE)
TYPED = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
TIME = re.compile(r"\d+:\d\d:\d\d|[\d.]+ s\b")
DECIMAL = re.compile(r"\d+\.\d+")


def blocks(page, language):
    return [text for kind, _, text in BLOCK.findall(page.read_text()) if kind == language]


def save_named_blocks(page, folder):
    for _, name, text in BLOCK.findall(page.read_text()):
        if name:
            (folder / name).write_text(text)
            (folder / name).chmod(0o755)


def shell(command, folder):
    """Run a command. Its `stdout` is what a terminal would show: both streams, in order."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["sh", "-c", command],
        cwd=folder,
        env=os.environ | {"PATH": path, "COLUMNS": "80", "PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def assert_same_output(shown, printed):
    """The words and whole numbers must be equal. Times, spacing and last digits may differ.

    A last line of "..." in `shown` stands for the rest of the output.
    """
    shown, printed = (TIME.sub("TIME", text).split() for text in (shown, printed))
    if shown[-1:] == ["..."]:
        shown, printed = shown[:-1], printed[: len(shown) - 1]
    shown, printed = " ".join(shown), " ".join(printed)
    assert DECIMAL.sub("#", printed) == DECIMAL.sub("#", shown)
    for old, new in zip(DECIMAL.findall(shown), DECIMAL.findall(printed), strict=True):
        last_digit = 10.0 ** -len(old.partition(".")[2])
        assert float(new) == pytest.approx(float(old), rel=0.05, abs=2 * last_digit)


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    """The tutorial's folder, and each command with what the page shows and how it really ended."""
    folder = tmp_path_factory.mktemp("tutorial")
    save_named_blocks(TUTORIAL, folder)
    steps = [step for text in blocks(TUTORIAL, "console") for step in TYPED.findall(text)]
    return folder, [(command, shown, shell(command, folder)) for command, shown in steps]


@pytest.mark.slow
def test_the_tutorial_shows_what_its_commands_print(tutorial):
    _, steps = tutorial
    for command, shown, done in steps:
        assert done.returncode == (2 if shown.startswith("error:") else 0), (command, done.stdout)
        assert_same_output(shown, done.stdout)
    logs = [done.stdout for command, _, done in steps if command == "cat solver.log"]
    predicted, real = (float(log.split()[-2]) for log in logs)
    assert predicted == pytest.approx(real, abs=1)


@pytest.mark.parametrize("stale", ["20 runs: 1.75%", "25 jobs: 1.75%", "25 runs: 2.75%", "25"])
def test_stale_output_is_noticed(stale):
    assert_same_output("25 runs:  1.76% in 0.4 s", "25 runs: 1.75% in 12 s")
    with pytest.raises(AssertionError):
        assert_same_output(stale, "25 runs: 1.75%")


@pytest.mark.slow
@pytest.mark.slow
def test_every_command_of_the_other_pages_runs(tutorial, tmp_path):
    shutil.copytree(tutorial[0], tmp_path, dirs_exist_ok=True)
    for page in PAGES[1:]:
        save_named_blocks(page, tmp_path)
        for command in COMMAND.findall(page.read_text()):
            if command.startswith("simdouble tell"):  # The user's part: making the runs.
                header, *rows = (tmp_path / "next.csv").read_text().splitlines()
                (tmp_path / "next.csv").write_text(f"{header},peak\n" + ",1\n".join([*rows, ""]))
            done = shell(command, tmp_path)
            assert done.returncode == 0, f"{page.name}: {command}\n{done.stdout}"
    subprocess.run(["./solver", "deck.in"], cwd=tmp_path, check=True)
    real = float((tmp_path / "solver.log").read_text().split()[-2])
    subprocess.run(["results/substitute/fast", "deck.in"], cwd=tmp_path, check=True)
    assert float((tmp_path / "solver.log").read_text().split()[-2]) == pytest.approx(real, abs=1)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
@pytest.mark.slow
def test_every_python_block_runs(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")))
    done = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_every_study_and_fragment_meets_the_schema():
    jsonschema, schema = need_module("jsonschema"), json.loads(simdouble("schema").stdout)
    whole = jsonschema.Draft202012Validator(schema)
    whole.check_schema(schema)
    for study in ROOT.glob("examples/*/study.toml"):
        whole.validate(tomllib.loads(study.read_text()))
    least = {"simulator": {"adapter": "command"}, "inputs": {"x": {"range": [0, 1]}}}
    for tables in (tomllib.loads(text) for page in PAGES for text in blocks(page, "toml")):
        if not any(isinstance(value, dict) for value in tables.values()):
            assert tables.keys() <= schema["$defs"]["SimulatorTable"]["properties"].keys()
        elif "project" not in tables:
            whole.validate(least | tables)
    assert not whole.is_valid(least | {"stages": [{"runs": 3, "design": "latin"}]})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    assert page.name == "README.md" or f"docs/{page.name}" in PAGES[1].read_text()
    for file, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())
    ):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_test_file_that_a_page_names_exists(page):
    for name in re.findall(r"[\w/]*test_\w+\.py", page.read_text()):
        assert (ROOT / name).exists() or any(ROOT.glob(f"tests/**/{name}")), name
