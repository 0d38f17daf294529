import json
import pickle
import pickletools

import numpy as np
import pytest

import emulator
from emulator.storable import PARTS

X = np.random.default_rng(0).random((12, 2))
Y = np.cumsum(X, axis=1)


@pytest.fixture
def saved(tmp_path):
    emulator.fit(X, Y).save(tmp_path / "model")
    return tmp_path / "model"


def test_a_saved_model_predicts_the_same(tmp_path):
    model = emulator.fit(X, {"a": Y, "b": Y[:, 1]}, bounds={"a": (0, None)})
    model.save(tmp_path / "model.npz")
    loaded = emulator.load(tmp_path / "model.npz")
    assert list(loaded) == ["a", "b"]
    between = (X[1:] + X[:-1]) / 2
    for name, found in loaded.predict(between).items():
        np.testing.assert_array_equal(found.interval(), model[name].predict(between).interval())


def test_one_output_stays_unnamed(saved):
    assert emulator.load(saved)(X).shape == (12, 2)
    assert [path.name for path in saved.parent.iterdir()] == ["model"]


def test_a_newer_format_is_refused_by_name(saved):
    with np.load(saved) as arrays:
        header = json.loads(arrays["header"].tobytes()) | {"version": 99}
    with saved.open("wb") as file:
        np.savez(file, header=np.frombuffer(json.dumps(header).encode(), np.uint8))
    with pytest.raises(emulator.InputError, match="format 99"):
        emulator.load(saved)


@pytest.mark.parametrize("length", [0, 10, 900])
def test_a_cut_off_file_is_refused(saved, length):
    saved.write_bytes(saved.read_bytes()[:length])
    with pytest.raises(emulator.InputError, match="damaged"):
        emulator.load(saved)


@pytest.mark.parametrize("outputs", [Y, {"a": Y}], ids=["Model", "ModelSet"])
def test_a_pickle_holds_the_model_file_and_names_no_inner_module(outputs):
    model = emulator.fit(X, outputs, correlation="gaussian")
    pickled = pickle.dumps(model)
    words = {word for _, word, _ in pickletools.genops(pickled) if isinstance(word, str)}
    assert words == {"emulator", "load", "_io", "BytesIO"}
    np.testing.assert_equal(pickle.loads(pickled)(X / 2), model(X / 2))


def test_a_renamed_class_is_stored_under_its_old_key(tmp_path, request):
    part = PARTS["Kriging"]
    request.addfinalizer(lambda name=part.__name__: setattr(part, "__name__", name))
    part.__name__ = "GaussianProcess"
    emulator.fit(X, Y, correlation="gaussian").save(tmp_path / "model")
    with np.load(tmp_path / "model") as arrays:
        header = arrays["header"].tobytes().decode()
    assert '"part": "Kriging"' in header and "GaussianProcess" not in header
