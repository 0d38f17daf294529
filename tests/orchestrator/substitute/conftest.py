import subprocess
import sys

import numpy as np
import pytest

import orchestrator
from tests.compiled import sanitized


class Substitute:
    """A study that has been run. Calling it runs its substitute, in a folder of its own."""

    def __init__(self, folder, capsys=None, runs=10, **tables):
        self.folder = folder
        study = orchestrator.Study(folder=folder, stages=[{"runs": runs}], **tables)
        self.results = orchestrator.run(study)
        self.said = capsys.readouterr().err if capsys else ""
        self.model, self.program = self.results.model, self.results.path / "substitute" / "fast"
        self.place = folder / "elsewhere"
        self.place.mkdir(exist_ok=True)

    def __call__(self, *arguments, files=None, program=None, **options):
        for name, content in (files or {}).items():
            data = content if isinstance(content, bytes) else content.encode()
            (self.place / name).write_bytes(data)
        command = [program or self.program, *arguments]
        options.setdefault("input", "")
        return subprocess.run(
            command, cwd=self.place, capture_output=True, text=True, errors="replace", **options
        )

    def assert_survives_damage(self, deck, run, count=60):
        """Call `run(program, content)` on cut, long, binary and mutated input, under sanitizers."""
        sources = {path.name: path.read_text() for path in self.program.parent.glob("*.[ch]")}
        program = sanitized(sources, self.folder)
        deck, rng = deck.encode(), np.random.default_rng(0)
        assert run(program, deck).returncode == 0
        hopeless = [b"", deck[: len(deck) // 4], b"9" * 100_000, rng.bytes(5000), b"\xff" * 5000]
        for content in hopeless:
            assert run(program, content).returncode == 2
        pieces = [
            b"",
            b"1e999",
            b"-",
            b"9" * 500,
            b"\r",
            b'"',
            b"%n%s",
            b"\xc3",
            b"1e-320",
            b"e300",
        ]
        for _ in range(count):
            start = rng.integers(len(deck))
            piece = pieces[rng.integers(len(pieces))]
            done = run(program, deck[:start] + piece + deck[start + rng.integers(4) :])
            assert done.returncode in (0, 2) and "Sanitizer" not in done.stderr, done.stderr


@pytest.fixture(scope="session")
def build_substitute():
    return Substitute


@pytest.fixture
def scripted(tmp_path, capsys):
    """Builds the substitute of a Python script, whose arguments are by default `a` and `b`."""

    def make(script, outputs, arguments=("{{ a }}", "{{ b }}"), simulator=None, **tables):
        start = "import json, math, os, sys\n"
        if "{{ a }}" in arguments:
            start += "a, b = map(float, sys.argv[1:3])\n"
        (tmp_path / "code.py").write_text(start + script)
        command = {"command": [sys.executable, "-S", "code.py", *arguments], "files": ["code.py"]}
        tables.setdefault("inputs", {"a": {"range": [1, 2]}, "b": {"range": [-1, 1]}})
        simulator = {"adapter": "command", **command, **(simulator or {})}
        return Substitute(tmp_path, capsys, simulator=simulator, outputs=outputs, **tables)

    return make
