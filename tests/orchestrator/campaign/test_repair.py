"""Each file of a small results folder is deleted, cut off and zeroed in turn."""

import itertools
import json
import os
import shutil

import numpy as np
import pytest
import xarray
import zarr

import orchestrator
from adapters import Field
from orchestrator import Results, StudyError
from orchestrator.storage import arrays, inventory, output_archive
from orchestrator.storage.damage import inspection, spares
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.status import describe, read_status
from tests.support import ROOT

SOLVER = """#!/bin/sh
k=$(cat deck)
echo "$k" >> "$CALLS"
awk -v k="$k" 'BEGIN { if (k > 3.4) exit 1
  print "time,T"; for (t = 0; t <= (k < 1.3 ? 6 : 4); t++) print t "," k * t }' > history.csv
"""
STUDY = """
[simulator]
adapter = "command"
command = ["./solver"]
files = ["solver"]
templates = { deck = "deck.template" }
[inputs]
k = { range = [1, 4] }
[[stages]]
design = "lhs"
runs = 6
[outputs.T]
file = "history.csv"
column = "T"
over = "time"
"""
LAST = '[outputs.last]\nfile = "history.csv"\ncolumn = "T"\nreduce = "last"\n'
HARMS = {
    "deleted": os.unlink,
    "cut": lambda path: os.truncate(path, path.stat().st_size // 2),
    "emptied": lambda path: os.truncate(path, 0),
    "zeroed": lambda path: path.write_bytes(bytes(path.stat().st_size)),
}


def make(folder, **options):
    (folder / "solver").write_text(SOLVER)
    (folder / "solver").chmod(0o755)
    (folder / "deck.template").write_text("{{ k }}")
    (folder / "study.toml").write_text(STUDY)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CALLS", os.devnull)
        orchestrator.run(folder, workers=1, **options)
    return folder


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return make(tmp_path_factory.mktemp("sound"), runs_only=True)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return make(tmp_path_factory.mktemp("built"))


@pytest.fixture
def calls(tmp_path, monkeypatch):
    monkeypatch.setenv("CALLS", str(log := tmp_path / "calls"))
    log.touch()
    return lambda: len(log.read_text().split())


@pytest.fixture
def study(sound, tmp_path):
    return shutil.copytree(sound, tmp_path / "study")


@pytest.fixture
def first(tmp_path):
    return shutil.copytree(ROOT / "tests/data/formats/1", tmp_path / "first")


def resume(study, **options):
    return orchestrator.run(study, workers=1, **{"runs_only": True, **options}).dataset.load()


def told(study):
    try:
        return describe(read_status(study))
    except StudyError as error:
        return str(error)


def files(study):
    home = study / "results"
    found = (path.relative_to(home) for path in home.rglob("*") if path.is_file())
    return sorted(str(path) for path in found if path.parts[0] != "failed")


def check_repair(sound, study, name, harm, capsys, **options):
    HARMS[harm](study / "results" / name)
    is_data = not any(part.startswith(".") for part in name.split("/"))
    assert not is_data or f"{name} is damaged" in told(study)
    if name.startswith("runs.zarr"):
        with pytest.raises(StudyError, match="damaged"):
            Results(study / "results").dataset.load()
    capsys.readouterr()
    assert resume(study, **options).identical(Results(sound / "results").dataset)
    assert not is_data or f"{name} is damaged" in capsys.readouterr().err
    assert "damaged" not in told(study)
    assert (study / "results" / name).stat().st_size or name == ".lock"


@pytest.mark.parametrize(
    ("name", "harm"),
    [
        ("runs.zarr/zarr.json", "cut"),
        ("runs.zarr/T/c/0/0", "deleted"),
        ("runs.zarr/time/c/0", "zeroed"),
        ("originals", "cut"),
    ],
)
def test_damage_is_told_and_mended_without_a_run(sound, study, calls, capsys, name, harm):
    name = next(own for own in files(study) if own.startswith(name))
    check_repair(sound, study, name, harm, capsys)
    assert calls() == 0


@pytest.mark.full
@pytest.mark.parametrize("harm", HARMS)
def test_every_file_may_be_lost(built, tmp_path, calls, capsys, harm):
    for number, name in enumerate(files(built)):
        study = shutil.copytree(built, tmp_path / str(number))
        is_built = name.startswith(("emulator", "fits", "report", ".reported", "substitute"))
        check_repair(built, study, name, harm, capsys, runs_only=not is_built)
        assert calls() == 0, (name, harm)
        shutil.rmtree(study)


@pytest.mark.full
def test_a_store_that_is_gone_is_restored(sound, study, calls):
    shutil.rmtree(study / "results/runs.zarr")
    assert "damaged" in told(study)
    assert resume(study).equals(Results(sound / "results").dataset)
    assert calls() == 0


@pytest.mark.full
def test_starting_anew_does_not_restore_a_deleted_store(study, calls):
    shutil.rmtree(study / "results/runs.zarr")
    resume(study, start_anew=True)
    assert calls() == 6 and (study / "results.old-1/kept").is_dir()


def test_only_the_runs_without_kept_files_are_made_again_and_only_if_asked(sound, study, calls):
    before = Results(sound / "results").dataset
    (study / "results/runs.zarr/T/c/0/0").unlink()
    row = int(before.k.where(before.status == "ok").argmax("run"))
    for path in (study / "results/kept").iterdir():
        path.write_bytes(path.read_bytes().replace(b"%d/history" % row, b"%d/mystery" % row, 1))
    for _ in range(2):
        with pytest.raises(StudyError, match=f"no other copy for run {row}\\. .* --repair"):
            resume(study)
    assert calls() == 0
    assert resume(study, repair=True).drop_vars("seconds").equals(before.drop_vars("seconds"))
    assert calls() == 1


@pytest.mark.full
def test_a_new_reader_that_needs_lost_files_offers_their_runs(study, calls):
    shutil.rmtree(study / "results/kept")
    resume(study)
    (study / "study.toml").write_text(STUDY + LAST)
    with pytest.raises(StudyError, match="--repair` to make just the 5 runs again"):
        resume(study)
    assert np.isfinite(resume(study, repair=True)["last"]).sum() == calls() == 5


def test_lost_values_are_not_restored_with_an_edited_reader(study):
    (study / "results/runs.zarr/T/c/0/0").unlink()
    (study / "study.toml").write_text(STUDY.replace('column = "T"', 'column = "time"'))
    with pytest.raises(StudyError, match="Undo that edit"):
        resume(study)


def test_an_unchanged_folder_is_not_read_again(study, monkeypatch):
    resume(study)
    opened = []
    monkeypatch.setattr(inspection, "sound_members", opened.append)
    monkeypatch.setattr(inspection, "_read_zip", opened.append)
    monkeypatch.setattr(inspection, "_read_json", opened.append)
    assert inspection.find_damage(ResultsFolder(study / "results")) == opened == []


@pytest.mark.full
def test_a_repair_cut_short_anywhere_is_done_again(sound, tmp_path, calls):
    real = arrays.replacing
    for writes in itertools.count():
        study = shutil.copytree(sound, tmp_path / str(writes))
        for name in ("zarr.json", "T/c/0/0", "k/c/0"):
            HARMS["cut"](study / "results/runs.zarr" / name)
        allowed = iter(range(writes))

        def limited(*arguments, allowed=allowed):
            if next(allowed, None) is None:
                raise OSError("cut short")
            return real(*arguments)

        with pytest.MonkeyPatch.context() as patch:
            for module in (arrays, inventory, output_archive, spares):
                patch.setattr(module, "replacing", limited)
            try:
                resume(study)
                break
            except OSError:
                pass
        assert resume(study).equals(Results(sound / "results").dataset)
    assert writes > 10 and calls() == 0


def check_first_release(first, name, harm):
    """Returns the variables that differ from the sound folder's."""
    before = xarray.open_zarr(first / "results/runs.zarr").load().isel(run=slice(10))
    HARMS[harm](first / "results" / name)
    assert f"{name} is damaged" in told(first)
    after = resume(first, repair=name.split("/")[1:2] in (["status"], ["stage"]))
    assert "damaged" not in told(first) and after.sizes["run"] == 11
    return {
        key
        for key in before.variables
        if not after[key].isel(run=slice(10), missing_dims="ignore").equals(before[key])
    }


@pytest.mark.parametrize("chunk", ["T/c/0/0", "time/c/0"])
def test_a_folder_of_the_first_release_is_mended(first, chunk):
    assert "damaged" not in told(first)
    assert not check_first_release(first, f"runs.zarr/{chunk}", "deleted")


@pytest.mark.full
@pytest.mark.parametrize("harm", HARMS)
def test_every_file_of_the_first_release_may_be_lost(first, tmp_path, harm):
    # Nothing in such a folder tells that these were ever there.
    unlisted = ("fits.json", "journal/", "kept/000001.zip")
    for number, name in enumerate(files(first)):
        own = shutil.copytree(first, tmp_path / str(number))
        if name in ("runs.zarr/zarr.json", "runs.zarr/k/c/0", "runs.zarr/metal/c/0"):
            with pytest.raises(StudyError, match=r"is damaged.*backup"):
                check_first_release(own, name, harm)
        elif harm != "deleted" or not name.startswith(unlisted):
            assert check_first_release(own, name, harm) <= {"seconds", "message"} & {
                *name.split("/")
            }, name


def fields(x):
    values = np.full(50_000, x)
    return {
        "y": Field(values, ("node",), {"z": ("node", np.zeros(50_000))}),
        "w": np.full(40_000, x),
    }


def test_chunks_that_the_first_release_left_out_are_no_damage(tmp_path):
    simulator = {"adapter": "python", "function": fields}
    study = orchestrator.Study(
        folder=tmp_path, simulator=simulator, inputs={"x": {"range": [1, 2]}}, stages=[{"runs": 2}]
    )
    resume(study)
    results = tmp_path / "results"
    zarr.open_array(results / "runs.zarr/y")[:, :20_000] = np.nan  # zarr removes the first chunk.
    before = xarray.open_zarr(results / "runs.zarr").load()
    root = json.loads((results / "runs.zarr/zarr.json").read_text())
    root["attributes"] = arrays.decoded(root["attributes"]) | {"version": 1}
    (results / "runs.zarr/zarr.json").write_text(json.dumps(root))
    for name in (".spare", "runs.zarr/z/c", "runs.zarr/message/c"):
        shutil.rmtree(results / name)
    (results / ".inventory").unlink()
    assert not (results / "runs.zarr/y/c/0/0").exists()
    assert "damaged" not in told(results)
    chunk = results / "runs.zarr/w/c/0/1"
    chunk.rename(tmp_path / "chunk")
    assert "w/c/0/1 is damaged (missing). It held w of runs 0-1." in told(results)
    (tmp_path / "chunk").rename(chunk)
    assert resume(study).identical(before)
    assert "damaged" not in told(results)
