import pytest

from orchestrator.study.columns import Output, gather, sd_names


def test_a_few_plain_columns_are_each_an_output_beside_the_fields():
    found = gather(["peak", "T[1]", "T[0]", "T[K]"])
    assert found == [
        Output("peak", (), ("peak",)),
        Output("T", (2,), ("T[0]", "T[1]")),
        Output("T[K]", (), ("T[K]",)),
    ]
    assert not any(output.labels for output in found)


def test_many_plain_columns_are_one_output_in_their_own_order():
    names = ("u_10", "u_2", "z", "a", "m")
    (output,) = gather(names)
    assert (output.name, output.shape, output.labels) == ("responses", (5,), names)


@pytest.mark.parametrize(
    ("columns", "shape", "labels"),
    [
        ("t[0][0] t[1][0] t[0][1] t[1][1] t[0][2] t[1][2]", (2, 3), ""),
        ("t[1] t[10] t[2]", (3,), "t[1] t[2] t[10]"),
        ("t[0][0] t[0][1] t[1][0]", (3,), "t[0][0] t[0][1] t[1][0]"),
        ("t[0] t[1][0]", (2,), "t[0] t[1][0]"),
        ("t[1] t[01]", (2,), "t[1] t[01]"),
    ],
)
def test_a_field_keeps_its_names_whatever_its_indices(columns, shape, labels):
    (output,) = gather(columns.split())
    assert (output.name, output.shape, output.labels) == ("t", shape, tuple(labels.split()))


def test_names_never_collide():
    assert [(o.name, o.labels) for o in gather(["T", "T[0]"])] == [("T", ()), ("T_", ("T[0]",))]
    assert sd_names(["y", "y_sd"]) == ["y__sd", "y_sd__sd"]
