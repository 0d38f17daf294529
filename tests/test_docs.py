"""The manual's commands and code blocks, run in the tutorial's folder."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.support import ROOT, need_module, simdouble

TUTORIAL = ROOT / "docs" / "tutorial.md"
PAGES = [TUTORIAL, ROOT / "README.md", *sorted(set(ROOT.glob("docs/*.md")) - {TUTORIAL})]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^    ((?:simdouble|results/substitute/fast) .*)", re.MULTILINE)


def blocks(page, language):
    return [text for kind, _, text in BLOCK.findall(page.read_text()) if kind == language]


def test_every_command_runs(tmp_path):
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for page in PAGES:
        for _, name, text in BLOCK.findall(page.read_text()):
            if name:
                (tmp_path / name).write_text(text)
                (tmp_path / name).chmod(0o755)
        for command in COMMAND.findall(page.read_text()):
            if command.startswith("simdouble tell"):  # The user's part: making the runs.
                header, *rows = (tmp_path / "next.csv").read_text().splitlines()
                (tmp_path / "next.csv").write_text(f"{header},peak\n" + ",1\n".join([*rows, ""]))
            done = subprocess.run(
                ["sh", "-c", command],
                cwd=tmp_path,
                env=os.environ | path,
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, f"{page.name}: {command}\n{done.stderr}"
    subprocess.run(["./solver", "deck.in"], cwd=tmp_path, check=True)
    real = float((tmp_path / "solver.log").read_text().split()[-2])
    subprocess.run(["results/substitute/fast", "deck.in"], cwd=tmp_path, check=True)
    assert float((tmp_path / "solver.log").read_text().split()[-2]) == pytest.approx(real, abs=1)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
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
