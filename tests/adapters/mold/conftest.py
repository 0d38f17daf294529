from types import SimpleNamespace

import pytest

from adapters.mold.adapter import DECK_FILE, OUTPUT_FILE, MoldAdapter


@pytest.fixture(scope="session")
def real_run(tmp_path_factory):
    """The paper's test case, run once through the adapter."""
    folder = tmp_path_factory.mktemp("run")
    point = {"t1": 0.7, "t2": 0.3, "t3": 0.75, "t4": 0.25}
    field = MoldAdapter().run(point, folder)["times"]
    return SimpleNamespace(
        point=point, field=field, deck=folder / DECK_FILE, output=folder / OUTPUT_FILE
    )
