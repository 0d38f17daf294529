import pytest

from adapters.errors import ReadFailure
from adapters.readers.outputs import reader_for


def read(folder, text, **keys):
    (folder / "log").write_text(f"k = {text}\n", "utf-8")
    return reader_for("k", {"file": "log", **keys}).read(folder).whole.values


@pytest.mark.parametrize("keys", [{"after": "k ="}, {"pattern": r"k = (\S+)"}])
@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ("1.5 x 10^-3|1.5 \u00d7 10⁻³|1.5 * 10**(-3)|1.5 x10-3|1.5 · 10^{3}|10 ^ 3", "a power"),
        ("1 234.5|-12 345 678|1 234,5 kg", "thousands"),
        ("0.25 - 0.25i|1 +2e-3j|0.25 + j0.25|0.25 - 0.25*I|1 + 2 i|1.0 + 2.0im", "complex"),
    ],
)
def test_a_number_is_not_read_as_its_first_part(tmp_path, keys, texts, cause):
    for text in texts.split("|"):
        with pytest.raises(ReadFailure, match=cause):
            read(tmp_path, text, **keys)


@pytest.mark.parametrize(
    "rest", ["x 10 cells", "- 3 in", " 234.5", "2345", "+/- 1", "- 3 J", "- 3 iterations", "10"]
)
def test_other_text_may_follow_a_number(tmp_path, rest):
    assert read(tmp_path, f"20 {rest}", after="k =") == 20


def test_a_field_or_a_pattern_says_that_numbers_are_several(tmp_path):
    assert read(tmp_path, "1 234.5", after="k =", field=1) == 1
    assert read(tmp_path, "1 234.5", pattern=r"k = (\S+) \S+") == 1
    assert read(tmp_path, "0.5 - 2i", pattern=r"k = (\S+) [-+] \S+i") == 0.5
    with pytest.raises(ReadFailure, match="only a part"):
        read(tmp_path, "1 234.5 kg", pattern=r"(\S+) kg")
