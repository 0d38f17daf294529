import numpy as np
import pytest

from adapters.errors import ReadFailure


def test_an_array_keeps_its_shape_and_order(read, tmp_path):
    array = np.asfortranarray(np.arange(6, dtype=">i4").reshape(2, 3))
    np.save(tmp_path / "a.npy", array)
    assert read(None, "a.npy").value.tolist() == array.tolist()


def test_an_archive_gives_coordinates(read, tmp_path):
    np.savez_compressed(tmp_path / "a.npz", T=np.ones((2, 3)), t=[0, 1], x=[4, 5, 6])
    field = read(None, "a.npz", variable="T", over=["t", "x"]).value
    assert (field.dimensions, field.coordinates["x"][1].tolist()) == (("t", "x"), [4, 5, 6])
    with pytest.raises(ReadFailure, match="does not fit"):
        read(None, "a.npz", variable="T", over=["x", "t"])
    with pytest.raises(ReadFailure, match='no variable "u"'):
        read(None, "a.npz", variable="u")


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{}]), "pickled objects"),
        (np.array([1j]), "real numbers"),
        (np.array([[1, np.nan]]), r"\[0\]\[1\] is nan"),
    ],
)
def test_what_is_not_real_numbers_fails(read, tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(ReadFailure, match=message):
        read(None, "a.npy")


@pytest.mark.parametrize(
    ("file", "save", "keys"), [("a.npy", np.save, {}), ("a.npz", np.savez, {"variable": "arr_0"})]
)
def test_a_file_cut_anywhere_fails(read, tmp_path, file, save, keys):
    save(tmp_path / file, np.arange(5.0))
    content = (tmp_path / file).read_bytes()
    for length in range(0, len(content), 3):
        with pytest.raises(ReadFailure):
            read(content[:length], file, **keys)


def test_a_huge_array_is_refused_by_its_header(read, tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(ReadFailure, match="limit of 256 MB"):
        read(None, "a.npy")
