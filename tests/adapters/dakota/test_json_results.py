import time

import pytest

from adapters import RunFailure

POINT = {"a": 1.0, "b": 2.0}
VALUES = '"functions": {"g": "-2.5", "unasked": null, "f": 1.5e3}'


@pytest.mark.parametrize(
    "text",
    [
        f"{{{VALUES}}}",
        f'\ufeff\r\n[ {{"fail": false, "s": "a \\": 7", "hessians": {{"f": [[1]]}},\r\n{VALUES}}}]',
        '{"functions": {"\\u0066"\n: 1500, "g": -2.5}}',
    ],
)
def test_values_are_found_by_label(prepared, workdir, text):
    assert prepared(text).run(POINT, workdir) == {"f": 1500, "g": -2.5}


def test_fields_gradients_metadata_and_their_places(prepared, workdir):
    text = (
        '{"metadata": {"cost": 7}, "gradients": {"f_2": [5, "6"], "f_1": [3, 4]},\n'
        '"functions": {"f_2": "2", "f_1": 1}}'
    )
    adapter = prepared(text, {"cost": {"metadata": True}, "f": {"length": 2}}, gradients=True)
    found = adapter.run(POINT, workdir)
    assert (found["cost"], found["f"].tolist()) == (7, [1, 2])
    assert found["f_gradient"].values.tolist() == [[3, 4], [5, 6]]
    assert adapter.read(workdir)["f"].places == ((2, 33, 34), (2, 22, 23))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'{{"fail": true, {VALUES}}}', "reported failure"),
        (f'{{"fail": "true", {VALUES}}}', "reported failure"),
        (f"{{{VALUES}", "line 1: not JSON"),
        (f"[{{{VALUES}}}, {{}}]", "holds 2 evaluations"),
        ('{"f": 1, "g": 2}', 'no object "functions"'),
        ('{"functions": {"f": 1, "G": 2}}', 'no "g" among its functions.*"G"'),
        ('{"functions": {"f": 1, "g": 2, "g": 3}}', "functions.g twice"),
        ('{"functions": {"f": 1,\n"g": NaN}}', "line 2: for g, .*not finite"),
        ('{"functions": {"f": true, "g": 1}}', "for f"),
        ('{"functions": {"f": [1, 2], "g": 1}}', "f holds a list"),
        (f"{{{VALUES}}}", "remove simulator.gradients"),
        (f'{{{VALUES}, "gradients": {{"f": [1]}}}}', "gradient of f .* a, b"),
    ],
)
def test_what_does_not_answer_the_request_fails_by_name(prepared, workdir, text, message):
    with pytest.raises(RunFailure, match=message):
        prepared(text, gradients="gradient" in message).run(POINT, workdir)


@pytest.mark.parametrize("piece", ['\\"', '"" ', " ", "[", '"a":{'])
def test_long_lines_take_linear_time(prepared, workdir, piece):
    start = time.process_time()
    with pytest.raises(RunFailure):
        prepared('{"a":' + piece * 50_000).run(POINT, workdir)
    assert time.process_time() - start < 2
