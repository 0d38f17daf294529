"""Finding what a command runs without naming it first: a launched solver, and its own libraries.

In a fingerprint their keys start with INDIRECT. Such a key counts only where both sides have it,
since which of them can be found depends on the machine, and older stores have none.
"""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path, PurePath

INDIRECT = "//"
MPI_LAUNCHERS = frozenset({"mpirun", "mpiexec", "orterun", "srun", "aprun", "jsrun", "ibrun"})
LAUNCHERS = MPI_LAUNCHERS | {
    *("env", "timeout", "xvfb-run", "nice", "ionice", "nohup", "stdbuf", "time"),
    *("taskset", "numactl", "setsid", "chrt", "flock"),
}
_SYSTEM = re.compile(r"/(?:usr/)?(?:s?bin|lib\w*+)/")
_RUNTIME = re.compile(
    r"ld-|lib(?:c|m|dl|rt|z|util|pthread|gcc_s|stdc\+\+|c\+\+|gfortran|quadmath|[gi]?omp5?"
    r"|python3\.[0-9]++|mpi(?:ch|cxx|fort)?|(?:open|c)?blasp?|lapacke?|cuda|cudart|ssl|crypto"
    r"|(?:mpi_|open-|pmi|mkl_|uc[mpst]|hwloc|ibverbs|fabric|ifcore|imf|intlc|svml)[\w-]*+)[.-]"
)
"""The libraries of compilers, MPI and linear algebra, which are the system's wherever they lie."""
_SCRIPT_WORD = re.compile(r"[\w./+-]++")
_SHELL = re.compile(rb"#![^\n]{0,80}?\b(?:ba|da|k|z|t?c)?sh\b")
_SCRIPT_BYTES = 2**16
_LDD_SECONDS = 30


def changed_parts(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    """The names of the parts in which two fingerprints differ."""
    return [
        name.removeprefix(INDIRECT)
        for name in {**old, **new}
        if old.get(name) != new.get(name)
        and (not name.startswith(INDIRECT) or (name in old and name in new))
    ]


def program_name(word: str) -> str:
    """A program's name without its folder or flavour, so that `mpirun.openmpi` is `mpirun`."""
    return PurePath(word).name.partition(".")[0]


def launched_programs(command: Sequence[str], search_path: str | None) -> Iterator[Path]:
    """Yield the installed programs that a command's arguments name.

    A system tool counts only behind a launcher or a count, as `test` or `sort` may be a mere word.
    """
    is_launched = program_name(command[0]) in LAUNCHERS
    for before, word in pairwise(command):
        if path := installed_program(word, search_path):
            if is_launched or before.isdecimal() or not _SYSTEM.match(str(path)):
                yield from [path] * (program_name(word) not in LAUNCHERS)
                is_launched = program_name(word) in LAUNCHERS
        elif word.startswith("/") and is_script(Path(word)):
            yield Path(word)


def programs_in_script(script: Path, search_path: str | None) -> Iterator[Path]:
    """Yield the user's own installed programs that a shell script names."""
    content = b""
    with suppress(OSError), script.open("rb") as file:
        content = file.read(_SCRIPT_BYTES)
    if script.suffix == ".sh" or _SHELL.match(content):
        code = (line.partition("#")[0] for line in content.decode(errors="replace").splitlines())
        for word in dict.fromkeys(word for line in code for word in _SCRIPT_WORD.findall(line)):
            if (path := installed_program(word, search_path)) and not _SYSTEM.match(str(path)):
                yield path


def own_libraries(program: Path, environment: Mapping[str, str], folder: Path) -> list[Path]:
    """The shared libraries that a program links, less the system's. It needs `ldd`."""
    with suppress(OSError, subprocess.SubprocessError), program.open("rb") as file:
        if file.read(4) == b"\x7fELF":
            listed = subprocess.run(
                [shutil.which("ldd") or "ldd", program],
                cwd=folder,
                env={**os.environ, **environment},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_LDD_SECONDS,
                check=False,
            )
            lines = (line.partition(" => ")[2] for line in os.fsdecode(listed.stdout).splitlines())
            paths = (folder / line.rpartition(" (0x")[0] for line in lines)
            return [path for path in paths if is_own_library(path)]
    return []


def loaded_libraries() -> list[Path]:
    """The shared libraries in this process, less the system's and Python's. It needs Linux."""
    with suppress(OSError):
        lines = os.fsdecode(Path("/proc/self/maps").read_bytes()).splitlines()
        paths = {Path(fields[5]) for line in lines if len(fields := line.split(maxsplit=5)) > 5}
        own = (path for path in paths if ".so" in path.suffixes and is_own_library(path))
        return sorted(path for path in own if not path.is_relative_to(Path(sys.base_prefix, "lib")))
    return []


def is_own_library(path: Path) -> bool:
    is_the_systems = _SYSTEM.match(os.path.realpath(path)) or _RUNTIME.match(path.name)
    return not is_the_systems and path.is_file()


def is_script(path: Path) -> bool:
    suffixes = (".py", ".sh", ".jl", ".r", ".m", ".pl", ".rb", ".js", ".jar")
    return path.suffix.lower() in suffixes and os.path.isfile(path)  # noqa: PTH113


def installed_program(word: str, search_path: str | None) -> Path | None:
    """The program that a word names by an absolute path or on the PATH."""
    is_local = "/" in word and not word.startswith("/")
    found = None if is_local or "\0" in word else shutil.which(word, path=search_path)
    return Path(found).absolute() if found else None
