import gzip
import pickle
import struct
import subprocess

import numpy as np
import pytest

from adapters.errors import ReadFailure, SetupError
from adapters.formats.binary_layout import binary_layout
from adapters.readers.outputs import reader_for
from tests.support import need_program

NUMBERS = np.arange(1.0, 7.0) / 4
PROGRAM = """
program records
  real(8) :: t(2, 3) = reshape([1, 2, 3, 4, 5, 6] / 4d0, [2, 3])
  open (10, file="out", form="unformatted")
  write (10) 2, 3
  write (10)
  write (10) t
  write (10) 7, 0.5, t(:, 3)
end program
"""


def reader(**keys):
    return pickle.loads(pickle.dumps(reader_for("y", {"file": "out", **keys})))


def record(data):
    return struct.pack("<i", len(data)) + data + struct.pack("<i", len(data))


@pytest.fixture
def read(tmp_path):
    def read(content, **keys):
        (tmp_path / "out").write_bytes(content)
        return reader(**keys).read(tmp_path).value

    return read


@pytest.mark.parametrize(
    "flags",
    ["", "-fconvert=big-endian -frecord-marker=8", "-frecord-marker=8", "-fmax-subrecord-length=7"],
)
def test_records_that_gfortran_writes(tmp_path, read, flags):
    (tmp_path / "p.f90").write_text(PROGRAM)
    subprocess.run([need_program("gfortran"), *flags.split(), "p.f90"], cwd=tmp_path, check=True)
    subprocess.run([tmp_path / "a.out"], cwd=tmp_path, check=True)
    content = (tmp_path / "out").read_bytes()
    assert read(content, record=1, dtype="int32").tolist() == [2, 3]
    grid = read(content, record=3, dtype="float64", shape=[2, 3])
    assert reader(dtype="f8", shape=[2, 3]).dimensions == ("y_0", "y_1")
    assert grid.tolist() == [[0.25, 0.75, 1.25], [0.5, 1, 1.5]]
    assert read(content, record=4, dtype="float32", offset=4, shape=[1]) == 0.5
    assert read(content, record=4, dtype="f8", offset=8, reduce="sum") == 2.75


def test_raw_arrays(read):
    assert read(NUMBERS.tobytes(), dtype="float64").tolist() == NUMBERS.tolist()
    assert read(bytes(16), dtype="float64").tolist() == [0, 0]
    assert read(NUMBERS[:1].tobytes(), dtype="float64") == 0.25
    content = b"abc" + NUMBERS.astype(">f4").tobytes() + b"end"
    grid = read(content, dtype=">f4", offset=3, shape=[2, 3])
    assert grid.tolist() == NUMBERS.reshape(2, 3).tolist()


def test_a_shape_takes_all_the_bytes_unless_there_is_an_offset(read):
    content = record(NUMBERS.tobytes())
    with pytest.raises(ReadFailure, match="48 bytes, but 6 numbers of type float32 take 24"):
        read(content, record=1, dtype="float32", shape=[2, 3])
    assert read(content, record=1, dtype="float64", shape=[2], offset=0).tolist() == [0.25, 0.5]


def test_stored_arrays_are_the_numbers_read(read):
    content = bytearray(record(b"name") + record(bytes(4) + NUMBERS.tobytes()))
    keys = {"record": 2, "dtype": "float64", "offset": 4}
    layout = binary_layout(bytes(content), "out", reader(**keys).stored(bytes(content)))
    assert layout.unknown == [(4, 8), (16, 20)]
    layout.arrays[0].values(content)[:] *= 2
    assert read(content, **keys).tolist() == (2 * NUMBERS).tolist()


def test_a_number_split_between_subrecords_is_unknown(read):
    data = NUMBERS.tobytes()
    content = struct.pack("<i20s2i28si", -20, data[:20], 20, 28, data[20:], -28)
    assert read(content, record=1, dtype="f8").tolist() == NUMBERS.tolist()
    layout = binary_layout(content, "out", reader(record=1, dtype="f8").stored(content))
    assert [array.values(content).tolist() for array in layout.arrays] == [
        [0.25, 0.5],
        [1, 1.25, 1.5],
    ]
    assert layout.unknown == [(20, 24), (32, 36)]


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (NUMBERS.tobytes()[:-1], {}, "47 bytes, which do not make a whole number"),
        (b"", {}, "0 bytes, which do not make any"),
        (NUMBERS.tobytes(), {"offset": 56}, "after an offset of 56"),
        (NUMBERS.tobytes(), {"shape": [7]}, "too few for 7 numbers"),
        (np.array([1, np.nan]).tobytes(), {}, "number 2 is nan"),
        (record(NUMBERS.tobytes()), {}, "holds Fortran records"),
        (gzip.compress(NUMBERS.tobytes()), {}, "gzip"),
        (b"1.25 2.5 3.75 5\n", {}, "is text"),
        (NUMBERS.tobytes(), {"record": 1}, "does not start with a whole Fortran record"),
        (record(b"12345678"), {"record": 2}, "no record 2, since it holds 1"),
        (record(b"1234"), {"record": 1}, "record 1 of out has 4 bytes"),
        (2 * record(b"12345678") + b"\x08\0", {"record": 1}, "cut off or damaged after record 2"),
    ],
    ids=range(12),
)
def test_failures(read, content, keys, message):
    with pytest.raises(ReadFailure, match=message):
        read(content, dtype="float64", **keys)


@pytest.mark.parametrize("dtype", ["float", "real*8", "O", "complex128", "f8,f8"])
def test_dtype_must_be_a_real_number_with_its_size(dtype):
    with pytest.raises(SetupError, match=r"outputs\.y\.dtype must name"):
        reader(record=1, dtype=dtype)
