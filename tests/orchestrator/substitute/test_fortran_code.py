import contextlib
import io
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.support import need_program

TEMPLATE = """\
&deck ! a rod
  k = {{ k }}, load = {{ load:.4f }},
  step = {{ step:.6e }}
  cells = 40
  metal = '{{ metal }}'
/
"""
DECK = "&deck ! a rod\n  k = 1.9, load = 2.5,\n  step = 0.095\n  cells = 40\n  metal = 'lead'\n/\n"
POINT = [[1.9, 2.5, "lead"]]
TABLES = {
    "simulator": {
        "adapter": "command",
        "command": ["./rod", "deck.in"],
        "files": ["rod"],
        "templates": {"deck.in": "template"},
    },
    "inputs": {
        "k": {"range": [1, 4]},
        "load": {"range": [1, 3]},
        "metal": {"levels": ["tin", "lead"]},
    },
    "derived": {"step": {"value": "k / 20", "predictor": False}},
    "outputs": {
        "peak": {"file": "stdout", "after": "PEAK ="},
        "T": {"file": "history.dat", "column": "T", "over": "time"},
    },
}


@pytest.fixture(scope="module")
def rod(tmp_path_factory, build_substitute):
    folder = tmp_path_factory.mktemp("rod")
    source = Path(__file__).with_name("rod.f90")
    subprocess.run([need_program("gfortran"), source, "-o", folder / "rod"], check=True)
    (folder / "template").write_text(TEMPLATE)
    with contextlib.redirect_stderr(io.StringIO()) as said:
        substitute = build_substitute(folder, runs=24, **TABLES)
    substitute.said = said.getvalue()
    return substitute


def test_standard_output_is_the_real_ones_but_for_its_timing(rod):
    real = rod("deck.in", files={"deck.in": DECK}, program=rod.folder / "rod").stdout.splitlines()
    done = rod("deck.in")
    title, echo, *iterations, peak, ticks = done.stdout.splitlines()
    assert (done.returncode, done.stderr, [title, echo]) == (0, "", real[:2])
    assert ticks == " clock ticks:" + "NaN".rjust(12)
    assert abs(len(iterations) - len(real[2:-2])) <= 1
    digits, loss = re.fullmatch(r" PEAK =  (0\.\d{6})D\+01  LOSS = +(\S+)", peak).groups()
    assert float(loss) == pytest.approx(float(real[-2].split()[-1]), rel=0.01)
    assert 10 * float(digits) == pytest.approx(rod.model["peak"](POINT)[0], abs=6e-6)
    assert len(peak) == len(real[-2]) and float(digits) == pytest.approx(0.1293, abs=0.002)


def test_a_resampled_curve_is_written_on_the_common_grid(rod):
    rod("deck.in", files={"deck.in": DECK})
    header, *rows, end = (rod.place / "history.dat").read_text().splitlines()
    assert header.split() == ["time", "T", "flux"] and end == "done"
    grid, curve = rod.results.dataset.time.values, rod.model["T"](POINT)[0]
    expected = [f"{t:14.6f}{T:14.5E}" for t, T in zip(grid, curve, strict=True)]
    assert [row[:-14] for row in rows] == expected
    np.testing.assert_allclose(np.loadtxt(rows)[:, 2], 1.9 * 3.5 * grid, atol=0.02)


@pytest.mark.parametrize(
    "deck",
    [
        DECK.replace("\n", "\r\n"),
        "\ufeff" + DECK.replace(" = ", "=").rstrip(),
        DECK.replace("1.9", "\t1.9D+00").replace("2.5", "+25e-1").replace("40", "40.0") + "\n\n",
        DECK.replace(",\n", ", "),
        DECK.replace("a rod", "my bar").replace("40", "40 !was 20\n  ! cells = 80"),
        DECK.replace(" ! a rod", ""),
    ],
)
def test_spacing_and_spelling_do_not_matter(rod, deck):
    expected = rod("deck.in", files={"deck.in": DECK}).stdout
    assert rod("other name", files={"other name": deck}).stdout == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "= 40",
            "= 80",
            'line 4: found "cells = 80" where the substitute was trained on "cells = 40"',
        ),
        ("cells", "cells2", "line 4: found"),
        ("rod\n", "rod ", "line 2: found"),
        ("0.095", "0.1", "line 3: step is 0.1, but the rest of the input makes it 0.095"),
        ("'lead'", "'iron'", "line 5: \"metal = 'iron'\" has no usable value for metal"),
        ("2.5", "2,5", "line 2: found"),
        ("2.5", "NaN", "no usable value for load"),
        ("/\n", "", "found the end where"),
        ("/\n", "/\nrestart\n", "trained on nothing more"),
    ],
)
def test_a_deck_that_means_something_else_is_refused(rod, old, new, message):
    (rod.place / "history.dat").unlink(missing_ok=True)
    done = rod("deck.in", files={"deck.in": DECK.replace(old, new)})
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr
    assert not (rod.place / "history.dat").exists()


def test_it_warns_outside_its_ranges_and_tells_of_itself(rod):
    done = rod("deck.in", files={"deck.in": DECK.replace("2.5", "4")})
    assert done.returncode == 0 and "1 <= load <= 3" in done.stderr
    about = rod("--about").stdout
    error = f"peak: {100 * rod.model['peak'].cv_error:.3g}%"
    assert all(text in about for text in ("./rod deck.in", "metal: tin, lead", error))
    assert "No such file" in rod("missing").stderr and rod().returncode == 2


@pytest.mark.parametrize("count", [100, pytest.param(3000, marks=pytest.mark.full)])
@pytest.mark.slow
def test_damaged_decks_under_sanitizers(rod, count):
    def run(program, deck):
        return rod("deck.in", files={"deck.in": deck}, program=program)

    rod.assert_survives_damage(DECK, run, count)
