import pytest

from adapters import SetupError
from adapters.readers.outputs import OUTPUT_KEYS, reader_for
from emulator.training.settings import Settings


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"field": 2}, " must say what to read"),
        ({"signal": "x", "column": "T"}, ".signal does not go with column"),
        ({"file": "../a", "after": "x"}, ".file must lie in"),
        ({"after": "x", "over": "t"}, ".over does not go with after"),
        ({"column": 0}, ".column must be a name"),
        ({"after": "x", "occurrence": 0}, ".occurrence must be"),
        ({"after": "x", "field": True}, ".field must be a count"),
        ({"after": "x", "reduce": "max"}, ".reduce needs several numbers"),
        ({"column": "T", "reduce": "biggest"}, '.reduce must be one of "first"'),
        ({"column": "T", "reduce": "integral"}, ".reduce needs a curve"),
        ({"column": "T", "at": 0}, ".at needs a curve"),
        ({"column": "T", "over": "t", "at": 1, "reduce": "max"}, ".at does not go with reduce"),
        ({"signal": "out", "part": "angle"}, ".part must be one of"),
    ],
)
def test_a_reader_described_wrongly_is_refused(keys, message):
    with pytest.raises(SetupError, match=r"^outputs\.y" + message):
        reader_for("y", {"file": "a", **keys})


def test_the_file_must_be_named():
    with pytest.raises(SetupError, match=r"outputs\.y\.file is missing"):
        reader_for("y", {"after": "x"})


@pytest.mark.parametrize(
    ("keys", "dimensions"),
    [
        ({"after": "x"}, ()),
        ({"after": "x", "occurrence": "all"}, ("y_0",)),
        ({"column": "T"}, ("y_0",)),
        ({"column": "T", "over": "t/s"}, ("t_s",)),
        ({"signal": "out"}, None),
        ({"signal": "out", "reduce": "max"}, ()),
    ],
)
def test_dimensions_before_any_run(keys, dimensions):
    assert reader_for("y", {"file": "a", **keys}).dimensions == dimensions


def test_a_digest_follows_the_keys_and_not_the_name():
    keys = {"file": "a", "column": "T"}
    digests = [reader_for(name, keys).digest() for name in "yz"]
    assert digests[0] == digests[1] != reader_for("y", keys | {"reduce": "max"}).digest()


def test_no_key_is_also_a_setting_of_the_fit():
    assert not set(OUTPUT_KEYS) & {"unit", "grid", *Settings.__dataclass_fields__}
