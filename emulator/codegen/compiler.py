"""Finding a C compiler, and building a program with it."""

import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

# Without contraction into fused multiply-adds, C rounds as NumPy does on every processor.
_FLAGS = ("-std=c99", "-O2", "-ftree-vectorize", "-ffp-contract=off")
_REMEDY = "Install gcc or clang, or name one in the CC environment variable"


class BuildError(RuntimeError):
    """There is no working C compiler, or it refused the source."""


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]

    @classmethod
    def find(cls) -> "Compiler":
        """The compiler named by CC, else the system's, once it has built a trial program."""
        named = shlex.split(os.environ.get("CC", ""))
        choices = [named] if named else [["cc"], ["gcc"], ["clang"]]
        for program, *options in choices:
            if path := shutil.which(program):
                compiler = cls((str(Path(path).absolute()), *options))
                compiler._try_out()
                return compiler
        looked_for = f'CC names "{named[0]}"' if named else "looked for cc, gcc and clang"
        raise BuildError(f"No C compiler was found ({looked_for}). {_REMEDY}.")

    def build(self, sources: Mapping[str, str], program: Path) -> None:
        """Write the sources beside `program` and compile them. A failure keeps the old program."""
        program.parent.mkdir(parents=True, exist_ok=True)
        for name, text in sources.items():
            (program.parent / name).write_text(text, encoding="utf-8")
        draft = program.with_name(f".{program.name}.part")
        units = [name for name in sources if name.endswith(".c")]
        # A static program starts sooner and travels better, but not every system can link one.
        for linking in (["-static"], []):
            built = subprocess.run(
                [*self.command, *_FLAGS, *linking, *units, "-o", draft.name, "-lm"],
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
        raise BuildError(f'The C compiler {self.command[0]} failed: "{cause}".')

    def _try_out(self) -> None:
        trial = Path(__file__).with_name("templates") / "trial.c"
        with tempfile.TemporaryDirectory() as folder:
            try:
                self.build({trial.name: trial.read_text()}, Path(folder, "trial"))
            except BuildError as error:
                raise BuildError(f"{error} {_REMEDY}.") from None
