import errno
import os

import pytest

from adapters import RunFailure, SetupError
from adapters.execution.files import LINKED_FROM_BYTES, SuppliedFiles


@pytest.fixture
def study(tmp_path):
    for name in ("study/mesh/a.dat", "study/mesh/__pycache__/a.pyc", "study/a.dat", "far/a.dat"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(name)
    (tmp_path / "run").mkdir()
    return tmp_path / "study"


def test_a_run_gets_copies_even_of_links(study, tmp_path):
    (study / "mesh" / "link").symlink_to(study / "a.dat")
    supplied = SuppliedFiles(study, ["mesh/", "../far/a.dat"])
    supplied.copy_to(tmp_path / "run")
    assert set(supplied.digests()) == {"mesh/a.dat", "mesh/link", "a.dat"}
    assert (tmp_path / "run/a.dat").read_text() == "far/a.dat"
    (tmp_path / "run/mesh/link").write_text("spoilt")
    assert (study / "a.dat").read_text() == "study/a.dat"


@pytest.mark.parametrize("same_disk", [True, False])
def test_only_large_files_are_linked(study, tmp_path, monkeypatch, same_disk):
    def refuse(*_):
        raise OSError(errno.EXDEV, "Invalid cross-device link")

    if not same_disk:
        monkeypatch.setattr(os, "link", refuse)
    (study / "mesh/big").write_bytes(bytes(LINKED_FROM_BYTES))
    supplied = SuppliedFiles(study, ["mesh/big", "a.dat"])
    supplied.link_large(programs=["a.dat"])
    supplied.copy_to(run := tmp_path / "run")
    assert (run / "mesh/big").samefile(study / "mesh/big")
    assert not (run / "a.dat").samefile(study / "a.dat")
    supplied.check_links_unchanged()
    (run / "mesh/big").write_text("spoilt")
    with pytest.raises(RunFailure, match="mesh/big has changed"):
        supplied.check_links_unchanged()


def test_an_edit_during_the_campaign_is_noticed_but_a_touch_is_not(study, tmp_path):
    supplied = SuppliedFiles(study, ["a.dat"])
    os.utime(study / "a.dat", (0, 0))
    supplied.copy_to(tmp_path / "run")
    (study / "a.dat").write_text("edited")
    with pytest.raises(RunFailure, match=r"a\.dat has changed"):
        supplied.copy_to(tmp_path / "run")


@pytest.mark.parametrize(
    ("listed", "message"),
    [(["msh"], 'Did you mean "mesh"'), (["."], "own folder"), (["a.dat", "../far/a.dat"], "both")],
)
def test_a_list_that_cannot_be_supplied_is_refused(study, listed, message):
    with pytest.raises(SetupError, match=r"^simulator\.files.*" + message):
        SuppliedFiles(study, listed)
