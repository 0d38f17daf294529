import pytest

from adapters.errors import ReadFailure
from adapters.parsing.text import MAX_BYTES


def test_a_missing_file_names_its_nearest_neighbour(read, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "log").touch()
    with pytest.raises(ReadFailure, match=r'wrote no out/logg\. Did you mean "out/log"'):
        read(None, "out/logg", after="x")


def test_a_huge_file_is_refused_unread(read, tmp_path):
    with (tmp_path / "log").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(ReadFailure, match="limit of 256 MB"):
        read(None, after="x")
