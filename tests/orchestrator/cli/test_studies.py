import json
import subprocess
import sys

import pytest

from tests.support import simdouble


def test_status_counts_and_explains(workshop):
    assert simdouble("run", workshop.write(fault="assert a < 0.75, 'too hot'")).returncode == 0
    status = json.loads(simdouble("status", workshop.results, "--json").stdout)
    assert status["runs"] == {"ok": 6, "failed": 2, "timeout": 0, "pending": 0}
    assert [stage["runs"] for stage in status["stages"]] == [6]
    assert simdouble("status", workshop.results).stdout.count("too hot") == 1


@pytest.mark.parametrize(
    "mistake",
    [
        {"simulator": "timeuot = 3"},
        {"rest": "c = { range = [1, 0] }"},
        {"rest": '[region]\nwhere = ["a > 2"]'},
        {"rest": "[outputs.peak]\nbuonds = [0, 1]"},
    ],
)
def test_a_mistake_gives_one_line_before_any_run(workshop, mistake):
    done = simdouble("run", workshop.write(**mistake))
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert not workshop.calls and not workshop.results.exists()


@pytest.mark.parametrize(
    "arguments", [["run", "absent.toml"], ["status", "absent"], ["init", "mould"], ["run"]]
)
def test_bad_arguments_exit_with_2(tmp_path, arguments):
    assert simdouble(*arguments, cwd=tmp_path).returncode == 2


def test_init_overwrites_nothing(workshop):
    before = workshop.write().read_text()
    assert simdouble("init", "mold", workshop.folder).returncode == 2
    assert workshop.study.read_text() == before


def test_a_missing_compiler_is_said_before_any_run(tmp_path):
    simdouble("init", "mold", cwd=tmp_path)
    done = simdouble("run", "mold/study.toml", cwd=tmp_path, CC="no-such-cc")
    assert done.returncode == 1 and done.stderr.count("\n") == 1
    assert "No C compiler" in done.stderr and not (tmp_path / "mold" / "results").exists()


@pytest.mark.parametrize(
    ("module", "heavy"), [("orchestrator.cli", "numpy dask zarr"), ("emulator", "dask jinja2 zarr")]
)
def test_heavy_libraries_load_late(module, heavy):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert module in loaded and not set(heavy.split()) & set(loaded)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"fill"', '"fil"', 'Did you mean "fill"'), (", levels = 11", "", "t1 needs levels")],
)
def test_what_the_adapter_knows_is_checked_before_any_run(tmp_path, old, new, message):
    simdouble("init", "mold", tmp_path)
    study = tmp_path / "study.toml"
    study.write_text(study.read_text().replace(old, new))
    assert message in simdouble("run", study).stderr and not (tmp_path / "results").exists()
