import numpy as np
import pytest

import emulator
import orchestrator
from orchestrator.storage.status import describe, read_status


def simulator(x):
    if x == 0.1:
        raise ValueError("no licence")
    return 1e30 if x == 0.6 else 300 + np.sin(3 * x)


def test_a_wild_run_is_named_by_its_number_with_the_line_to_paste(tmp_path, capsys):
    (tmp_path / "x.csv").write_text("x\n" + "".join(f"{n / 10}\n" for n in range(11)))
    tables = {
        "simulator": {"adapter": "python", "function": simulator},
        "inputs": {"x": {"range": [0, 1]}},
        "stages": [{"points": "x.csv"}],
    }
    results = orchestrator.run(
        orchestrator.Study(folder=tmp_path, exclude=[3], **tables), workers=1
    )
    said, report = capsys.readouterr().err, (results.path / "report.html").read_text()
    for text in (said, report, describe(read_status(tmp_path))):
        assert "un 6 is suspect: y is 1e+30" in text and "exclude = [3, 6]" in text
        assert "Add runs" not in text and "Add about" not in text
    orchestrator.run(orchestrator.Study(folder=tmp_path, exclude=[3, 6], **tables), workers=1)
    assert "suspect" not in capsys.readouterr().err + describe(read_status(tmp_path))


def test_a_fit_names_a_wild_row():
    x = np.arange(2, 11) / 10
    with pytest.warns(emulator.EmulatorWarning, match=r"Row 4 is suspect: y is 1e\+30"):
        emulator.fit(x, list(map(simulator, x)))
