"""Each kind of output file."""

import json

import numpy as np
import pytest

from orchestrator.substitute.number_formats import NumberFormat, infer_format

FORMATS = [".3f", "12.5f", "+.2e", "15.7E", ".6g", ".0f", "<12.4g", ""]


def test_each_number_keeps_its_format(scripted):
    script = f"""
for n, spec in enumerate({FORMATS}):
    for scale in (1e-7, 0.3, 40, 2e7)[1 if "f" in spec else 0 : 3 if "f" in spec else 4]:
        print(f"v{{n}}: {{scale * (b * a + math.sin(a) / 9):{{spec}}}} |")
"""
    outputs = {
        f"v{n}": {"file": "stdout", "after": f"v{n}:", "occurrence": "all"}
        for n in range(len(FORMATS))
    }
    substitute = scripted(script, outputs, emulator={"correlation": "matern", "starts": 1})
    for point in ([1.5, 0.8], [1.2, -0.7], [1.9, -0.05]):
        lines = iter(substitute(*map(str, point)).stdout.splitlines())
        for n, spec in enumerate(FORMATS):
            for value in substitute.model[f"v{n}"]([point])[0].tolist():
                line = next(lines)
                if spec:
                    assert line.replace("-0 ", "0 ") == f"v{n}: {value:{spec}} |".replace(
                        "-0 ", "0 "
                    )
                else:
                    assert float(line.split()[1]) == pytest.approx(value, rel=1e-7)


def test_fortrans_styles_are_told_apart():
    assert infer_format(["-.75D+01", ".12D-03"]) == NumberFormat(
        "0", 2, "D", no_leading_zero=True, point=True
    )
    assert infer_format(["1.50E+001", "0.00E+000"]) == NumberFormat("e", 3, "E", 3, point=True)
    assert infer_format(["12.", "3."]) == NumberFormat("f", 0, point=True)


def test_json_curves_of_changing_length(scripted):
    script = """
n = int(8 * a)
t = [i / n for i in range(n + 1)]
found = {"é": "100%s", "t": t, "T": [a * x + b for x in t], "steps": n}
json.dump(found, open("out.json", "w", encoding="utf-8"), indent=1, ensure_ascii=False)
"""
    substitute = scripted(script, {"T": {"file": "out.json", "json": "T", "over": "t"}})
    substitute("1.5", "0.25")
    found = json.loads((substitute.place / "out.json").read_text("utf-8"))
    assert found["é"] == "100%s" and found["steps"] in (11, 12)
    np.testing.assert_allclose(found["t"], substitute.results.dataset.t)
    np.testing.assert_allclose(found["T"], 1.5 * np.array(found["t"]) + 0.25, atol=1e-3)


def test_the_column_behind_a_reduction_is_emulated(scripted):
    script = """
with open("fixed.csv", "w", newline="\\r\\n") as file:
    rows = (f"{x},{a * x * (4 - x):.6f},{b * x:.6f}" for x in range(5))
    print("x,u,v", *rows, sep="\\n", file=file)
with open("ends.csv", "w") as file:
    steps = int(9 * a)
    rows = (f"{a * i / steps},{b * i / steps}" for i in range(steps + 1))
    print("t,w", *rows, sep="\\n", file=file)
for i in range(int(5 * a), 0, -1):
    print("drag =", a * i)
"""
    substitute = scripted(
        script,
        {
            "top": {"file": "fixed.csv", "column": "u", "reduce": "max"},
            "v": {"file": "fixed.csv", "column": "v"},
            "sum_v": {"file": "fixed.csv", "column": "v", "reduce": "sum"},
            "end": {"file": "ends.csv", "column": "w", "over": "t", "reduce": "last"},
            "drag": {"file": "stdout", "after": "drag =", "occurrence": "all", "reduce": "last"},
        },
    )
    assert float(substitute("1.5", "0.5").stdout.split()[-1]) == pytest.approx(1.5, abs=1e-3)
    fixed, ends = (
        np.loadtxt(substitute.place / name, delimiter=",", skiprows=1)
        for name in ("fixed.csv", "ends.csv")
    )
    x = np.arange(5)
    np.testing.assert_allclose(fixed, np.c_[x, 1.5 * x * (4 - x), x / 2], atol=1e-2)
    assert (substitute.place / "fixed.csv").read_bytes().count(b"\r\n") == 6
    np.testing.assert_allclose(ends, np.linspace(0, 1, len(ends))[:, None] * [1.5, 0.5], atol=1e-3)


def test_words_that_vary_beside_an_output_are_not_replayed(scripted):
    script = "print('state', 'hot' if b > 0 else 'cold', 'y =', a + b, *['and rising'] * (a > 1.5))"
    words = scripted(script, {"y": {"file": "stdout", "after": "y ="}})("1.6", "0.2").stdout.split()
    assert words[:4] == ["state", "NaN", "y", "="] and len(words) == 5


def test_a_compressed_output_leaves_a_csv_program(scripted):
    script = "import site; site.main(); import numpy; numpy.savez_compressed('y', y=[a, a * b])"
    substitute = scripted(script, {"y": {"file": "y.npz"}})
    assert "y.npz is a zip archive" in substitute.said and "numpy.save" in substitute.said
    assert substitute(input="a,b\n1.5,0.5\n").stdout.startswith("y[0],y[1]\n1.")
