import os
import subprocess

import numpy as np
import pytest

from adapters.errors import ReadFailure
from tests.support import need_program

FILTER = """low-pass filter, RC = 1 ms
V1 in 0 dc 2 ac 1 pulse(0 1 0 1n 1n 1 2)
R1 in out 1k
C1 out 0 1u
"""
ANALYSES = ".op\n.ac dec 4 1 10k\n.tran 20u 5m\n.end\n"
CONTROL = """.control
tran 20u 5m
meas tran top max v(out)
write out.raw
quit
.endc
.end
"""


def simulate(folder, cards, as_text, *options):
    (folder / "rc.cir").write_text(FILTER + cards)
    subprocess.run(
        [need_program("ngspice"), "-b", *options, "rc.cir"],
        cwd=folder,
        env=os.environ | {"SPICE_ASCIIRAWFILE": str(int(as_text))},
        capture_output=True,
        check=True,
    )
    return (folder / "out.raw").read_bytes()


@pytest.fixture(scope="module", params=[True, False], ids=["text", "binary"])
def raw(request, tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("spice"), ANALYSES, request.param, "-r", "out.raw")


def test_a_transient_is_the_step_response(read, texts_at, raw):
    reading = read(raw, signal="V(Out)", analysis="tran")
    curve, time = reading.value, reading.value.coordinates["time"][1]
    assert (curve.dimensions, curve.unit) == (("time",), "V")
    np.testing.assert_allclose(curve.values, 1 - np.exp(-time / 1e-3), atol=1e-3)
    if b"Values:" in raw:
        assert list(map(float, texts_at(reading.places))) == list(curve.values)
        assert list(map(float, texts_at(reading.coordinate_places))) == list(time)
    else:
        assert not reading.places


@pytest.mark.parametrize(
    ("part", "function"),
    [
        ("real", np.real),
        ("imag", np.imag),
        ("magnitude", np.abs),
        ("db", lambda gain: 20 * np.log10(abs(gain))),
        ("phase", lambda gain: np.angle(gain, deg=True)),
    ],
)
def test_each_part_of_the_frequency_response(read, raw, part, function):
    curve = read(raw, signal="out", analysis="ac", part=part).value
    gain = 1 / (1 + 2e-3j * np.pi * curve.coordinates["frequency"][1])
    np.testing.assert_allclose(curve.values, function(gain), rtol=1e-9)


def test_an_operating_point_is_a_number(read, raw):
    point = read(raw, signal="v(out)", analysis="op").value
    assert (point.values, point.dimensions) == (pytest.approx(2), ())
    assert read(raw, signal="v1#branch", analysis="op").value.unit == "A"


@pytest.mark.parametrize("as_text", [True, False])
def test_the_padding_of_a_short_vector_is_not_read(read, tmp_path, as_text):
    raw = simulate(tmp_path, CONTROL, as_text)
    top = read(raw, signal="top").value
    assert top == pytest.approx(read(raw, signal="out", reduce="max").value.values, rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"signal": "out"}, "Choose one with analysis"),
        ({"signal": "v(ot)"}, r'Did you mean "v\(out\)"'),
        ({"signal": "out", "analysis": "noise"}, 'no analysis "noise"'),
        ({"signal": "out", "analysis": "ac"}, "is complex. Choose a part"),
        ({"signal": "out", "analysis": "tran", "part": "phase"}, "is real"),
        ({"signal": "out", "analysis": "tran", "part": "db"}, "no value in decibels"),
    ],
)
def test_an_unclear_request_fails(read, raw, keys, message):
    with pytest.raises(ReadFailure, match=message):
        read(raw, **keys)


def test_a_file_cut_anywhere_fails(read, raw):
    for length in [*range(0, len(raw), len(raw) // 60), *range(len(raw) - 30, len(raw))]:
        with pytest.raises(ReadFailure):
            read(raw[:length], signal="out", analysis="tran")


def test_a_value_that_is_not_finite_fails(read, raw):
    is_text = b"Values:" in raw
    end = raw.rindex(b"\t") + 1 if is_text else -8
    spoilt = raw[:end] + (b"nan\n" if is_text else np.float64("nan").tobytes())
    with pytest.raises(ReadFailure, match=r"i\(v1\).*not finite"):
        read(spoilt, signal="i(v1)", analysis="tran")
