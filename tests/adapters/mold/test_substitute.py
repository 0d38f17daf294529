import resource
import shutil
import signal
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from adapters.base import Setup
from adapters.mold.adapter import MoldAdapter
from adapters.mold.deck import DeckError, read_deck
from adapters.mold.placement import charge_nodes
from adapters.mold.responses import FILLS, five_times
from adapters.mold.table import read_tables, write_tables
from tests.adapters.mold.decks import BAD, in_another_dialect
from tests.support import need_program

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-O1"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
SHUFFLED_INPUTS = ("t3", "t1", "t4", "t2")


@pytest.fixture(scope="module", params=["gcc", "clang"])
def program(request, real_run, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    adapter = MoldAdapter()
    adapter.prepare(Setup(folder, SHUFFLED_INPUTS, levels=dict.fromkeys(SHUFFLED_INPUTS, (0, 1))))
    for name, text in adapter.drop_in().items():
        (folder / name).write_text(text)
    for name in ("replay_model.c", "model.h"):
        shutil.copy(Path(__file__).with_name(name), folder)
    arrays = {
        "inputs": [real_run.point[name] for name in SHUFFLED_INPUTS],
        "times": real_run.field.values.ravel().tolist(),
    }
    (folder / "replayed.h").write_text(
        "".join(
            f"static const double replayed_{name}[] = {{{', '.join(map(repr, values))}}};\n"
            for name, values in arrays.items()
        )
    )
    sources = sorted(folder.glob("*.c"))
    command = [
        need_program(request.param),
        *STRICT,
        *SANITIZERS,
        *sources,
        "-lm",
        "-o",
        folder / "fast",
    ]
    subprocess.run(command, check=True)
    return folder / "fast"


@pytest.fixture
def substitute(program, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def substitute(deck, output="out", **options):
        Path("deck").write_bytes(deck)
        return subprocess.run([program, "deck", output], capture_output=True, text=True, **options)

    return substitute


def changed(real_run, **changes):
    return replace(read_deck(real_run.deck, 469), **changes).text().encode()


def assert_refused_like_the_solver(result):
    with pytest.raises(DeckError) as refusal:
        read_deck("deck", 469)
    assert (result.returncode, result.stderr) == (2, f"{refusal.value}\n")
    assert not Path("out").exists()


def test_output_has_the_solvers_format_and_print_times(substitute, real_run):
    result = substitute(in_another_dialect(real_run.deck.read_bytes()))
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    tables, solved = read_tables("out"), read_tables(real_run.output)
    assert np.array_equal(tables.times, solved.times)
    assert_allclose(five_times(tables), real_run.field.values, atol=MoldAdapter.print_interval)
    write_tables("rewritten", tables.times, tables.fractions)
    assert Path("rewritten").read_bytes() == Path("out").read_bytes()


def test_another_print_interval_interpolates_the_five_times(substitute, real_run):
    assert substitute(changed(real_run, print_interval=0.11)).returncode == 0
    tables = read_tables("out")
    assert_allclose(np.diff(tables.times)[:-1], 0.11)
    expected = [np.interp(tables.times, times, FILLS) for times in real_run.field.values]
    assert_allclose(tables.fractions.T, expected, atol=5.01e-6, rtol=0)


def test_deck_it_was_not_trained_for_is_refused(substitute, real_run):
    charge = charge_nodes(real_run.point)
    moved = charge_nodes(real_run.point | {"t1": 1.0, "t4": 0})
    for changes, reason in [
        ({"closing_speed": 3.6}, "deck:2: CLOSING_SPEED is 3.6, but this substitute was trained"),
        ({"final_thickness": 2}, "deck:3: FINAL_THICKNESS is 2, but"),
        ({"charge": charge[:8] + charge[9:]}, f"not a rectangle: it lacks node {charge[8]}."),
        ({"charge": (*charge, 1)}, "node 1 is outside the block"),
        ({"charge": (*charge, 469)}, "node 469 is outside the block"),
        ({"charge": (*charge, charge[0] - 4)}, "is outside the block"),
        ({"charge": moved}, "t1 = 1, t2 = 0.3, t3 = 0.75, t4 = 0 breaks"),
        ({"charge": moved}, "only the replayed run"),
    ]:
        result = substitute(changed(real_run, **changes))
        assert result.returncode == 2 and reason in result.stderr
        assert not Path("out").exists()


def test_bad_decks_are_refused_in_the_solvers_words(substitute):
    for deck, _ in BAD.values():
        assert_refused_like_the_solver(substitute(deck))


def test_cut_off_and_garbled_decks_are_refused_in_the_solvers_words(substitute, real_run):
    whole = in_another_dialect(real_run.deck.read_bytes())
    random = np.random.default_rng(0)
    for size in (1, 2, 3, *range(30, len(whole), 13), len(whole) - 1):
        assert_refused_like_the_solver(substitute(whole[:size]))
        assert_refused_like_the_solver(substitute(whole[:size] + random.bytes(200)))


def test_failed_write_is_reported(substitute, real_run):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    deck = real_run.deck.read_bytes()
    result = substitute(deck, "nowhere/out")
    assert result.returncode == 1 and "nowhere/out: cannot be written" in result.stderr
    for size in (1000, real_run.output.stat().st_size - 1):  # noqa: B007
        result = substitute(deck, preexec_fn=limit_file_size)
        assert (result.returncode, result.stderr) == (
            1,
            "out: cannot be written: File too large.\n",
        )
