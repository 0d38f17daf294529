import pytest

from orchestrator import StudyError
from orchestrator.study.file import parse_toml


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_notepad_saves_it(tmp_path, encoding):
    (tmp_path / "s").write_text('unit = "°C"\nmarker = "a\\tb"\n', encoding, newline="\r\n")
    assert parse_toml(tmp_path / "s") == {"unit": "°C", "marker": "a\tb"}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        (r'file = "C:\Users\me"', "Write a path with /"),
        (r'file = "data\table.csv"', "line 2: .*Write a path with /"),
        ("file = “deck”", "straight quotes"),
        ("file\N{NO-BREAK SPACE}= 1", "no-break space"),
    ],
)
def test_what_windows_puts_in_gets_a_hint(tmp_path, line, hint):
    (tmp_path / "s").write_text(f"# a study\n{line}\n", "utf-8")
    with pytest.raises(StudyError, match=hint):
        parse_toml(tmp_path / "s")
