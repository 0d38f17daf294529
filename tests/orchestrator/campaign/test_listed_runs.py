import pytest

import emulator
from orchestrator import Results

STUDY = """
[simulator]
adapter = "manual"
[inputs]
x = { range = [0, 1] }
[outputs.y]
correlation = "linear"
[[stages]]
points = "runs.csv"
"""


@pytest.fixture
def ask(tmp_path, command_line):
    def ask(rows, more=""):
        (tmp_path / "study.toml").write_text(STUDY + more)
        (tmp_path / "runs.csv").write_text("x,y\n" + rows.replace(" ", "\n") + "\n")
        done = command_line("ask", tmp_path / "study.toml")
        assert not done.returncode, done.stderr
        return done

    return ask


def stored(folder):
    return Results(folder / "results").dataset.y.values.tolist()


def fitted(folder):
    return emulator.load(folder / "results")["y"].observed.tolist()


def test_the_store_and_the_emulator_follow_the_table(ask, tmp_path):
    ask("0,1 0,1 0,2 0.5,80 1,4")
    assert stored(tmp_path) == [1, 1, 2, 80, 4]
    assert "runs.csv" not in ask("1,4 0,2 0.5,80 0,1 0,1").stderr
    said = ask("0,1 0,1 0,2 0.5,8 1,4").stderr
    assert "line 5: the results have changed. They replace those of run 3" in said
    assert stored(tmp_path) == fitted(tmp_path) == [1, 1, 2, 8, 4]
    assert "no longer has the results of runs 1, 3" in ask("0,1 0,2 0.6,8 1,4").stderr
    assert (stored(tmp_path), fitted(tmp_path)) == ([1, 1, 2, 8, 4, 8], [1, 2, 4, 8])
    ask("0,1 0,1 0,2 0.5,8 0.6,8 1,4")
    assert fitted(tmp_path) == [1, 1, 2, 8, 4, 8]


def test_a_second_table_adds_replicates_but_no_copies(ask, tmp_path):
    (tmp_path / "more.csv").write_text("x,y\n0,1\n1,5\n")
    for _ in range(2):
        said = ask("0,1 1,4", '[[stages]]\npoints = "more.csv"').stderr
        assert "more.csv, line 2: already in the store, as run 0" in said
        assert stored(tmp_path) == [1, 4, 5]


def test_replicates_are_asked_for_and_told(ask, tmp_path, command_line):
    assert "line 6: not run" in ask("0,1 0, 1, 1, 0.5,", "[budget]\nruns = 4").stderr
    assert ask("0,1 0, 1, 1,").stdout.split() == ["run,x", "1,0.0", "2,1.0", "3,1.0"]
    for rows in ("run,x,y\n3,1,7\n", "x,y\n1,6\n1,7\n0,2\n"):
        (tmp_path / "told.csv").write_text(rows)
        assert not command_line("tell", tmp_path / "study.toml", tmp_path / "told.csv").returncode
    assert stored(tmp_path) == [1, 2, 6, 7]


def test_a_row_of_empty_cells_is_named(ask):
    said = ask("0,1 , 1,4").stderr
    assert "line 3: every cell is empty" in said
