import pickle
import tempfile
from pathlib import Path

import pytest

from adapters.base import Setup
from adapters.plugins.registry import create
from tests.support import need_program


@pytest.fixture
def prepared(tmp_path):
    """An adapter for a netlist, which is given as text or as a path."""
    need_program("ngspice")

    def prepared(netlist, outputs, inputs=("r",), setup=None, **settings):
        if isinstance(netlist, str):
            (tmp_path / "my circuit.cir").write_bytes(netlist.encode())
            netlist = "my circuit.cir"
        adapter = create("spice", {"netlist": netlist, **settings}, tmp_path)
        adapter.prepare(Setup(tmp_path, inputs, outputs=outputs, timeout=20, **(setup or {})))
        return pickle.loads(pickle.dumps(adapter))

    return prepared


@pytest.fixture
def new_folder(tmp_path):
    return lambda: Path(tempfile.mkdtemp(prefix="a rún ", dir=tmp_path))
