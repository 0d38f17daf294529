"""A campaign whose solver diverges in a part of the region."""

import subprocess

import pytest

import emulator
import orchestrator
from orchestrator.report.findings import Accuracy, verdict

SOLVER = '{ if ($1 > 0.6) exit 1; printf "SAG = %.6f\\n", $1 + 0.3 * $2 * (1 - $2) }'


def campaign(folder, **tables):
    (folder / "deck.template").write_text("{{ load }} {{ k }}\n")
    (folder / "solver.awk").write_text(SOLVER)
    study = orchestrator.Study(
        folder=folder,
        simulator={
            "adapter": "command",
            "command": ["awk", "-f", "solver.awk", "deck.in"],
            "files": ["solver.awk"],
            "templates": {"deck.in": "deck.template"},
        },
        inputs={"load": {"range": [0, 1]}, "k": {"range": [0, 1]}},
        outputs={"sag": {"file": "stdout", "after": "SAG ="}},
        stages=[{"runs": 32, "design": "sobol"}],
        substitute={"strict": True},
        **tables,
    )
    return orchestrator.run(study, workers=1)


@pytest.mark.slow
def test_the_model_the_substitute_and_the_verdict_know_where_runs_failed(tmp_path, no_report):
    results = campaign(tmp_path)
    assert emulator.optimize(results.model, maximize="sag").point["load"] <= 0.6
    judged = verdict([Accuracy.of(results.model["sag"])], None)
    assert "where runs failed" in judged.headline
    assert any("where runs failed (load > 0." in line for line in judged.how_far)
    for load, code in [(0.3, 0), (0.98, 2)]:
        (tmp_path / "deck.in").write_text(f"{load} 0.5\n")
        command = [results.path / "substitute/fast", "deck.in"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert (done.returncode, "where runs failed" in done.stderr) == (code, bool(code))

    written = (results.path / "emulator.npz").stat().st_mtime_ns
    campaign(tmp_path)
    assert (results.path / "emulator.npz").stat().st_mtime_ns == written
    failed = (results.dataset.status == "failed").values.nonzero()[0].tolist()
    (zone,) = campaign(tmp_path, exclude=failed).model["sag"].validity.zones
    assert zone.text.startswith("where no run was made (load > 0.")
