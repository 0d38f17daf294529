import csv
import io
import json

import pytest

import emulator


def test_ask_and_tell(tmp_path, command_line):
    study, table = tmp_path / "study.toml", tmp_path / "told.csv"
    study.write_text(
        '[simulator]\nadapter = "manual"\n[inputs]\nx = { range = [0, 1] }\n[outputs.y]\n'
        "[[stages]]\nruns = 7\n[[stages]]\nruns = 2"
    )

    def ask():
        return list(csv.DictReader(io.StringIO(command_line("ask", study).stdout)))

    def tell(points, status="", shift=0):
        rows = (f"{float(p['x']):.6f},{float(p['x']) ** 2 + shift},{status}\n" for p in points)
        table.write_text("x,y,status\n" + "".join(rows))
        return command_line("tell", study, table)

    assert "simdouble ask" in command_line("run", study).stderr
    first = ask()
    assert "1 still to come" in tell(first[:0:-1]).stderr and ask() == first[:1]
    assert "already has other results" in tell(first[1:], shift=1).stderr
    assert "no point that was asked for" in tell([{"x": 0.987654}]).stderr
    tell(first[:1], "failed")
    second = ask()
    assert [point["run"] for point in second] == ["7", "8"] and not tell(second).returncode
    assert ask() == []
    status = json.loads(command_line("status", tmp_path, "--json").stdout)
    assert status["runs"] == {"ok": 8, "failed": 1, "timeout": 0, "pending": 0}
    assert emulator.load(tmp_path / "results")["y"]([0.5]) == pytest.approx(0.25, abs=0.01)
