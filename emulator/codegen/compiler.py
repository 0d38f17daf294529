"""Finding a C compiler, and building a program with it."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from emulator.errors import choose

# The last two flags let loops with a square root or a comparison vectorise. They alter no result.
_FLAGS = ("-std=c99", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math")
_REMEDY = "Install gcc or clang, or simdouble's `zig` extra, or name one in the variable CC"
_ZIG = (sys.executable, "-m", "ziglang", "cc")
TARGETS = {
    "linux": "x86_64-linux-gnu",
    "linux-arm": "aarch64-linux-gnu",
    "windows": "x86_64-windows-gnu",
    "macos": "aarch64-macos",
    "macos-intel": "x86_64-macos",
}


class BuildError(RuntimeError):
    """There is no working C compiler, or it failed on the source."""


@dataclass(frozen=True)
class Compiler:
    """A C compiler's command line, and the system that it builds for."""

    command: tuple[str, ...]
    target: str | None = None
    """The target triple for cross-compiling with zig, or None for this machine."""

    @classmethod
    def find(cls, target: str | None = None) -> "Compiler":
        """Find a working compiler: the one named by CC, else the system's, else zig.

        `target` is a key of TARGETS. Only zig can build for one.
        """
        has_zig = importlib.util.find_spec("ziglang") is not None
        if target is not None:
            triple = choose("--target", target, TARGETS)
            if not has_zig:
                raise BuildError("--target needs zig. Install simdouble with its `zig` extra.")
            return cls(_ZIG, triple)
        named = shlex.split(os.environ.get("CC", ""))
        for program, *options in [named] if named else [["cc"], ["gcc"], ["clang"]]:
            if path := shutil.which(program):
                return _checked(cls((str(Path(path).absolute()), *options)))
        if has_zig and not named:
            # Left to itself, zig would use every instruction of this processor.
            return _checked(cls((*_ZIG, "-mcpu=baseline")))
        looked_for = f'CC names "{named[0]}"' if named else "looked for cc, gcc and clang"
        raise BuildError(f"No C compiler was found ({looked_for}). {_REMEDY}.")

    def fmi_platform(self) -> tuple[str, str]:
        """FMI 2's name for the platform, and the file extension of a shared library there."""
        system = self.target or sys.platform
        if "windows" in system:
            return "win64", "dll"
        return ("linux64", "so") if "linux" in system else ("darwin64", "dylib")

    def build(
        self,
        sources: Mapping[str, str],
        program: Path,
        *,
        shared: bool = False,
        static: bool = True,
    ) -> None:
        """Write the sources beside `program` and compile them. A failure keeps the old program."""
        program.parent.mkdir(parents=True, exist_ok=True)
        for name, text in sources.items():
            (program.parent / name).write_text(text, encoding="utf-8")
        draft = program.with_name(f".{program.name}.part")
        units = [name for name in sources if name.endswith(".c")]
        for options in self._link_options(shared, static):
            built = subprocess.run(
                [*self.command, *_FLAGS, *options, *units, "-o", draft.name, "-lm"],
                cwd=program.parent,
                capture_output=True,
                text=True,
                errors="replace",
                check=False,
            )
            if built.returncode == 0 and draft.exists():
                draft.replace(program)
                return
        lines = built.stderr.strip().splitlines() or [f"exit code {built.returncode}"]
        cause = next((line for line in lines if "error" in line), lines[-1])
        raise BuildError(f'The C compiler {self.command[0]} failed: "{cause:.300}".')

    def _link_options(self, shared: bool, static: bool) -> list[list[str]]:
        """The sets of options to try, in order.

        Static linking comes first, because a static program starts sooner and is more portable. Not
        every system can link one.
        """
        library = ["-shared", "-fPIC", "-fvisibility=hidden"] if shared else []
        if self.target:
            triple = self.target if shared else self.target.replace("linux-gnu", "linux-musl")
            return [["-target", triple, "-s", *library]]
        return [["-static"], []] if static and not shared else [library]


@cache
def _checked(compiler: Compiler) -> Compiler:
    """Return the compiler, after checking that it can build a tiny program."""
    source = Path(__file__).with_name("templates") / "compiler_check.c"
    with tempfile.TemporaryDirectory() as folder:
        try:
            compiler.build({source.name: source.read_text()}, Path(folder, "check"))
        except BuildError as error:
            raise BuildError(f"{error} {_REMEDY}.") from None
    return compiler
