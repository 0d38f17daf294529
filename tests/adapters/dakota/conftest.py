import pickle

import pytest

from adapters.base import Setup
from adapters.plugins.registry import create


@pytest.fixture
def prepared(tmp_path):
    """An adapter whose driver, unless `script` is another, gives `results` back."""

    def prepared(results="", outputs=("f", "g"), script='cp canned "$2"', setup=None, **settings):
        (tmp_path / "canned").write_bytes(results.encode())
        (tmp_path / "driver.sh").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "driver.sh").chmod(0o755)
        settings = {"driver": "driver.sh", "files": ["canned"], **settings}
        tables = outputs if isinstance(outputs, dict) else {name: {} for name in outputs}
        adapter = create("dakota", settings, tmp_path)
        adapter.prepare(Setup(tmp_path, **{"inputs": ("a", "b"), **(setup or {})}, outputs=tables))
        return pickle.loads(pickle.dumps(adapter))

    return prepared


@pytest.fixture
def workdir(tmp_path):
    (folder := tmp_path / "a rún").mkdir()
    return folder
