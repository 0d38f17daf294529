import sys

import pytest

from emulator.codegen.compiler import BuildError, Compiler
from tests.support import need_program


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("PATH", "", "looked for cc, gcc and clang"),
        ("CC", "no-such-cc -O1", 'CC names "no-such-cc"'),
        ("CC", "false", "failed.*Install gcc"),
    ],
)
def test_a_missing_or_broken_compiler(monkeypatch, variable, value, message):
    monkeypatch.setitem(sys.modules, "ziglang", None)
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv(variable, value)
    with pytest.raises(BuildError, match=message):
        Compiler.find()


def test_a_failed_build_quotes_the_compiler(tmp_path):
    with pytest.raises(BuildError, match=r"bad\.c:1.*error"):
        Compiler((need_program("gcc"),)).build({"bad.c": "int main( {"}, tmp_path / "program")
