import subprocess
import sys

import pytest

from adapters.mold.deck import Deck
from adapters.mold.program import main
from adapters.mold.table import read_tables
from tests.adapters.mold.decks import BAD, GOOD, in_another_dialect


@pytest.fixture
def solve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def solve(deck, output="out"):
        (tmp_path / "deck").write_bytes(deck)
        return main(["deck", output])

    return solve


@pytest.mark.parametrize("case", BAD)
def test_bad_deck_gives_one_message_and_no_output(case, solve, capsys, tmp_path):
    deck, expected = BAD[case]
    assert solve(deck) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert message.startswith("deck:") and expected in message
    assert not (tmp_path / "out").exists()


def test_dialects_give_the_same_output(solve, real_run, tmp_path):
    assert solve(in_another_dialect(real_run.deck.read_bytes())) == 0
    assert (tmp_path / "out").read_bytes() == real_run.output.read_bytes()


def test_too_many_print_times_are_refused(solve, capsys):
    assert solve(GOOD.replace(b"0.25", b"0.001")) == 2
    message = capsys.readouterr().err
    assert message.startswith("deck:3:") and "more than 10000 print intervals" in message


def test_mold_that_starts_full_gives_readable_tables(solve):
    assert solve(Deck(tuple(range(1, 470)), 1, 1, 1).text().encode()) == 0
    assert (read_tables("out").fractions == 1).all()


def test_wrong_arguments_and_paths_are_named(solve, capsys):
    assert main([]) == 2
    assert "usage:" in capsys.readouterr().err
    assert main(["absent", "out"]) == 2
    assert "absent: cannot be read" in capsys.readouterr().err
    assert solve(GOOD, "nowhere/out") == 1
    assert "nowhere/out: cannot be written" in capsys.readouterr().err


def test_solver_loads_nothing_that_it_does_not_use():
    code = "import sys, adapters.mold.program; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "scipy.linalg" in loaded
    unused = {"pydantic", "matplotlib", "jinja2", "scipy.spatial", "adapters.mold.adapter"}
    assert not unused & set(loaded)
