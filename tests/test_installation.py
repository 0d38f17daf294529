"""The package as users get it: installed in a clean environment, outside the checkout."""

import subprocess
import sys
import zipfile

import pytest

from tests.support import ROOT, need_program


def install_and_run(example, folder, *requirements):
    need_program("cc")
    programs = folder / "environment" / "bin"
    for command in (
        [sys.executable, "-m", "venv", "environment"],
        [programs / "pip", "install", "--quiet", "--no-compile", *requirements],
        [programs / "simdouble", "init", example, "d"],
        [programs / "simdouble", "run", "d/study.toml"],
    ):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
    assert (folder / "d/results/substitute/fast").is_file()


@pytest.mark.wheel
def test_the_wheel(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    packages = {name.split("/")[0] for name in names if ".dist-info" not in name}
    assert packages == {"adapters", "emulator", "orchestrator"}
    assert all(f"{package}/py.typed" in names for package in packages)
    templates = (path for own in packages for path in (ROOT / own).rglob("*.[ch]"))
    assert {path.relative_to(ROOT).as_posix() for path in templates} <= set(names)
    install_and_run("otl-circuit", tmp_path, wheel, "--constraint", ROOT / "requirements.lock")


@pytest.mark.full
def test_from_git_with_the_newest_dependencies(tmp_path):
    need_program("git")
    install_and_run("mold", tmp_path, f"git+{ROOT.as_uri()}")
