import pickle

import pytest

from adapters.parsing.text import read_lines
from adapters.readers.outputs import reader_for


@pytest.fixture
def read(tmp_path):
    """Reads an output from `content`, or from the file already in `tmp_path` if that is None."""

    def read(content, file="log", **keys):
        if content is not None:
            (tmp_path / file).write_bytes(content.encode() if isinstance(content, str) else content)
        reader = reader_for("y", {"file": file, **keys})
        return pickle.loads(pickle.dumps(reader)).read(tmp_path)

    return read


@pytest.fixture
def texts_at(tmp_path):
    def texts_at(places, file="log"):
        lines = read_lines(tmp_path / file)
        return [lines[line - 1][start:end] for line, start, end in places]

    return texts_at
