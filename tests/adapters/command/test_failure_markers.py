import tracemalloc

import pytest

from adapters import SetupError
from adapters.command.failure_markers import CHUNK_CHARACTERS, FailureMarkers
from adapters.errors import ReadFailure
from tests.adapters.command.scripts import scripted

IN_LOG = {"file": "log", "text": "échec"}


def test_plain_text_is_sought_in_both_streams_only(tmp_path):
    for name, text in {"stdout": "a\n", "stderr": "b\r\n c DONE \r\n", "log": "BAD"}.items():
        (tmp_path / name).write_text(text)
    FailureMarkers(["BAD", "done"], ["DONE", "a"]).judge(tmp_path)
    with pytest.raises(ReadFailure, match=r'^stderr, line 2, has "DONE".*: "c DONE"'):
        FailureMarkers("DONE", []).judge(tmp_path)
    with pytest.raises(ReadFailure, match='"BAD", but it is not in stdout or stderr'):
        FailureMarkers([], ["DONE", "BAD"]).judge(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_named_file_is_searched_in_its_own_encoding(tmp_path, encoding):
    (tmp_path / "log").write_text("début\nun échec\n", encoding)
    with pytest.raises(ReadFailure, match=r"^log, line 2"):
        FailureMarkers([IN_LOG], []).judge(tmp_path)


def test_a_missing_file_has_no_text(tmp_path):
    FailureMarkers([IN_LOG], []).judge(tmp_path)
    with pytest.raises(ReadFailure, match="wrote no log"):
        FailureMarkers([], [IN_LOG]).judge(tmp_path)


def test_text_across_chunks_of_a_large_file_is_found_in_little_memory(tmp_path):
    lines = 24 * CHUNK_CHARACTERS // 4 - 1
    (tmp_path / "stdout").write_text("abc\n" * lines + "NOT CONVERGED\n")
    tracemalloc.start()
    try:
        with pytest.raises(ReadFailure, match=f"line {lines + 1},"):
            FailureMarkers(["NOT CONVERGED"], []).judge(tmp_path)
        assert tracemalloc.get_traced_memory()[1] < 8 * CHUNK_CHARACTERS
    finally:
        tracemalloc.stop()


def test_an_old_log_in_a_listed_folder_does_not_pass_a_run(tmp_path):
    for name in ("case", "run"):
        (tmp_path / name).mkdir()
    (tmp_path / "case/log").write_text("DONE")
    adapter = scripted(tmp_path, files=["case"], require=[{"file": "case/log", "text": "DONE"}])
    assert "case/log" in adapter.files_judged()
    with pytest.raises(ReadFailure, match="wrote no case/log"):
        adapter.run({"x": 1}, tmp_path / "run")


@pytest.mark.parametrize("marker", ["", 3, "a\nb", {"file": "log"}, {"file": "../a", "text": "b"}])
def test_a_bad_marker_is_refused(marker):
    with pytest.raises(SetupError, match=r"^simulator\.require must"):
        FailureMarkers([], [marker])
