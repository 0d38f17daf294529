"""Files that other people's programs wrote. Their licences keep them out of this repository."""

import numpy as np
import pytest

from adapters import Field
from adapters.errors import ReadFailure
from adapters.parsing.numbers import parse_number
from adapters.parsing.text import read_lines
from adapters.readers.outputs import reader_for
from adapters.templating.template import TemplateFile
from tests.support import ROOT

FILES = ROOT.parent / "shared" / "data" / "files"
pytestmark = pytest.mark.skipif(not FILES.is_dir(), reason="../shared/data/files is absent")

CASES = [
    ("openfast.out", {"column": "GenSpeed", "over": "Time"}, (21, 944.1, 1036)),
    ("openfast.out", {"column": 2, "over": 1}, (21, 944.1, 1036)),
    ("bmodes.out", {"column": "s-s disp", "occurrence": 1}, (5, 0, 0.33169)),
    ("bmodes.out", {"column": "twist", "occurrence": "last"}, (5, 0, -0.080805)),
    ("bmodes.out", {"column": "f-a slope", "after": "Mode No. 2"}, (5, 0, 0.678804)),
    ("bmodes.out", {"after": "freq =", "occurrence": "all"}, (6, 0.230788, 3.38282)),
    ("bmodes.out", {"after": "Mode No. 3", "field": 3}, (1, 0.87655, 0.87655)),
    ("bmodes.out", {"after": "Mode No. 4", "below": 8, "field": 3}, (1, 0.90473, 0.90473)),
    ("dakota_tabular.dat", {"column": "eval_id"}, (70, 1, 70)),
    ("dakota_tabular.dat", {"column": "stress", "over": "eval_id"}, (70, 6506.05169, None)),
    ("ac_ngspice.ascii.raw", {"signal": "v(out)", "part": "real"}, (51, 0.9999605231408795, None)),
    ("params.in", {"pattern": r"(\S+) total_annual_precipitation"}, (1, 1.5, 1.5)),
    ("results.out", {"pattern": r"(\S+)\s+Q_mean"}, (1, 2, 2)),
    ("results.out", {"pattern": r"^(\S+)", "occurrence": "all"}, (2, 1, 2)),
    ("ngsteps.net", {"after": ".param rval="}, (1, 100, 100)),
    ("mitgcm_data.nml", {"after": "viscAh"}, (1, 400, 400)),
    ("mitgcm_data.nml", {"after": "xgOrigin="}, (1, -20e3, -20e3)),
    ("mitgcm_data.nml", {"pattern": r"^ nTimeSteps=(\d+)"}, (1, 10, 10)),
    ("mitgcm_data.nml", {"pattern": r"delX=\d+\*([^,]+)"}, (1, 20e3, 20e3)),
]


def read(file, **keys):
    return reader_for("y", {"file": file, **keys}).read(FILES)


@pytest.mark.parametrize(("file", "keys", "expected"), CASES)
def test_values_and_their_places(file, keys, expected):
    reading, (count, first, last) = read(file, **keys), expected
    value = reading.value
    values = np.ravel(value.values if isinstance(value, Field) else value).tolist()
    assert (len(values), values[0]) == (count, first)
    assert last in (None, values[-1])
    lines = read_lines(FILES / file)
    assert [parse_number(lines[n - 1][start:end]) for n, start, end in reading.places] == values


def test_a_units_row_gives_the_unit():
    assert read("openfast.out", column="GenSpeed").value.unit == "rpm"


def test_the_sweep_is_a_low_pass_filter():
    curve = read("ac_ngspice.ascii.raw", signal="v(out)", part="magnitude").value
    frequency = curve.coordinates["frequency"][1]
    np.testing.assert_allclose(curve.values, 1 / np.hypot(1, 2e-3 * np.pi * frequency))


@pytest.mark.parametrize(
    ("file", "keys", "message"),
    [
        ("bmodes.out", {"column": "twist"}, "6 times"),
        ("bmodes.out", {"column": "disp"}, 'no column "disp"'),
        ("dakota_tabular.dat", {"column": "interface"}, '"NO_ID" is not a number'),
        ("mitgcm_data.nml", {"after": "nTimeSteps"}, "2 times"),
        ("mitgcm_data.nml", {"after": "delX"}, r'"62\*20.E3," is not a number'),
        ("mitgcm_data.nml", {"after": "meridWindFile"}, "not a number"),
        ("ngsteps.net", {"after": "C1 out 0"}, "may scale"),
    ],
)
def test_their_traps_fail(file, keys, message):
    with pytest.raises(ReadFailure, match=message):
        read(file, **keys)


@pytest.mark.parametrize(
    ("file", "text", "marked", "value"),
    [
        ("ngsteps.net", b"rval=100", b"rval={{ k:d }}", 100),
        ("mitgcm_data.nml", b"gBaro=9.81", b"gBaro={{ k }}", 9.81),
        ("params.in", b"1.500000000000000e+00", b"{{ k:.15e }}", 1.5),
    ],
)
def test_an_input_file_as_a_template_keeps_every_byte(file, text, marked, value):
    original = (FILES / file).read_bytes()
    template = TemplateFile.parse(original.replace(text, marked), ["k"], "templates", file)
    assert {slot.name for slot in template.template.placeholders} == {"k"}
    assert template.fill({"k": value}) == original
