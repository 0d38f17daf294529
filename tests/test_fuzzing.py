"""Damaged input gets one of our own errors from every parser, and sound input reads back."""

import io
import json
import shutil
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emulator
import orchestrator
from adapters.errors import ReadFailure, SetupError
from adapters.parsing.tables import TableError, read_table
from adapters.parsing.tables.parsing import parse_table
from adapters.readers.outputs import reader_for
from adapters.templating.template import Template
from emulator.space.expression import parse
from orchestrator.cli.tables.writing import write_points
from orchestrator.storage.status import read_status
from tests.support import ROOT

PIECES = [*(bytes([c]) for c in b'\n\r\t ,;"#%\\[](){}=*-+.eD019\0\xff'), b"", b"NaN", b"9" * 400]
TABLE = b'A rod\ntime;T;metal\ns;K;-\n0;1,5;tin\n1;-2,5E+00;"a;b"\n# end\n'
LOG = b"PEAK = 1.5D+03 K\n\n  t     T (K)\n 0.0  1.0E+00\n 1.0 -2.0E+00\ndone\n"
RAW = b"Title: t\nPlotname: Transient\nFlags: real\nNo. Variables: 2\nNo. Points: 1\nVariables:\n\t0\ttime\ttime\n\t1\tv\tvoltage\nValues:\n 0\t0\n\t1\n"  # noqa: E501
STUDY = b'[simulator]\nadapter = "python"\n[inputs]\nk = { range = [1, 2] }\n[derived]\nf = "k * 2"\n[[stages]]\nruns = 4\n'  # noqa: E501
COUNTS = [150, pytest.param(5000, marks=pytest.mark.full)]


def mutants(sound, count):
    rng = np.random.default_rng(count)
    for _ in range(count):
        content = sound
        for _ in range(rng.integers(1, 4)):
            start = rng.integers(len(content) + 1)
            end = start + rng.choice([0, 1, 1, 3, 10, 10**6], p=[0.3, 0.3, 0.2, 0.1, 0.05, 0.05])
            content = content[:start] + PIECES[rng.integers(len(PIECES))] + content[end:]
        yield content


def every_column(path):
    table = read_table(path)
    return [table.numbers(name) for name in table.names[:2]]


def reading(**keys):
    return lambda path: reader_for("y", {"file": path.name, **keys}).read(path.parent)


def array_bytes():
    np.save(stream := io.BytesIO(), np.eye(2))
    return stream.getvalue()


PARSERS = {
    "table": (TABLE, every_column, TableError),
    "array": (array_bytes(), every_column, TableError),
    "marker": (LOG, reading(after="PEAK ="), ReadFailure),
    "column": (LOG, reading(column="T", over="t"), ReadFailure),
    "json": (b'{"a": [{"b": 1.5}, {"b": 2}]}', reading(json="a[*].b"), ReadFailure),
    "raw": (RAW, reading(signal="v"), ReadFailure),
    "study": (STUDY, orchestrator.Study.load, orchestrator.StudyError),
    "template": (
        b"k = {{ k:10.4f }} {{1, 2}}",
        lambda path: Template.parse(path.read_text("latin-1"), ["k"], "t"),
        SetupError,
    ),
    "expression": (
        b"max(k, 1) ** -2 <= 3.5e1 or not k == 1",
        lambda path: parse(path.read_text("latin-1"), {"k": ()}, condition=True),
        emulator.InputError,
    ),
    "model": (
        (ROOT / "tests/data/formats/1/results/emulator.npz").read_bytes(),
        emulator.load,
        emulator.InputError,
    ),
}


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("name", PARSERS)
def test_damage_gives_only_our_own_errors(tmp_path, name, count):
    (sound, read, refusal), path, refused = PARSERS[name], tmp_path / "file", 0
    path.write_bytes(sound)
    read(path)
    for content in mutants(sound, count):
        path.write_bytes(content)
        try:
            read(path)
        except refusal:
            refused += 1
    assert refused > count / 10


NAMES = st.text("ab=+-@'\"#%,; é[]1", min_size=1, max_size=5).filter(
    lambda name: name == name.strip() and any(letter in name for letter in "abé")
)


@given(st.lists(NAMES, min_size=1, max_size=4, unique=True), st.data())
def test_the_csv_that_we_write_reads_back_exactly(names, data):
    numbers = st.floats(allow_nan=False, allow_infinity=False)
    rows = data.draw(
        st.lists(st.fixed_dictionaries(dict.fromkeys(names, numbers)), min_size=1, max_size=4)
    )
    write_points(stream := io.BytesIO(), names, rows)
    table = parse_table(stream.getvalue().decode().split("\n"), "t")
    assert list(table.names) == names
    assert all(table.numbers(name).tolist() == [row[name] for row in rows] for name in names)


def test_a_model_file_that_claims_or_unpacks_to_much_is_refused_unread(tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    np.lib.format.write_array_header_1_0(claim := io.BytesIO(), header)
    for content in (claim.getvalue(), bytes(50_000_000)):
        with zipfile.ZipFile(tmp_path / "m", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("header.npy", content)
        with pytest.raises(emulator.InputError, match="damaged"):
            emulator.load(tmp_path / "m")


@pytest.mark.parametrize("damage", ["garbled", "missing", "vast"])
def test_a_damaged_store_is_refused(tmp_path, damage):
    shutil.copytree(ROOT / "tests/data/formats/1", tmp_path, dirs_exist_ok=True)
    store = tmp_path / "results/runs.zarr"
    if damage == "vast":
        root = json.loads((store / "zarr.json").read_text())
        root["consolidated_metadata"]["metadata"]["status"]["shape"] = [10**13]
        (store / "zarr.json").write_text(json.dumps(root))
    elif damage == "garbled":
        (store / "status/c/0").write_bytes(b"junk")
    else:
        (store / "status/c/0").unlink()
    for command in (read_status, orchestrator.run):
        with pytest.raises(orchestrator.StudyError, match="damaged"):
            command(tmp_path)
