import csv
import io

import numpy as np
import pytest

import emulator


def test_the_design_command(workshop, command_line):
    text = command_line("design", "lhs", "--runs", 5, "--inputs", 2, "--seed", 3).stdout
    points = emulator.design.lhs(5, 2, seed=3)
    assert text.startswith("x1,x2\n")
    np.testing.assert_array_equal(np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1), points)
    (workshop.folder / "mine.csv").write_text("a,b\n0,0\n0,1\n1,0\n1,1\n")
    scored = command_line("design", workshop.folder / "mine.csv", "--score").stdout
    scores = {key: float(value) for key, value in next(csv.DictReader(io.StringIO(scored))).items()}
    assert scores["separation"] == 1 and scores["fill_distance"] == pytest.approx(0.707, abs=0.01)
    assert scores["log_determinant"] == pytest.approx(4 * np.log(1 - np.exp(-9.2)))
    study = workshop.write('metal = { levels = ["tin", "=lead"] }\n[region]\nwhere = "b > 50"')
    rows = list(
        csv.DictReader(
            io.StringIO(command_line("design", "maximin-lhs", "--runs", 6, "--study", study).stdout)
        )
    )
    assert {row["metal"] for row in rows} == {"tin", "'=lead"} and min(
        float(r["b"]) for r in rows
    ) > 50
    refused = command_line("design", "grid", "--runs", 10, "--inputs", 2)
    assert refused.returncode == 2 and "9" in refused.stderr and "16" in refused.stderr
