import pytest

from adapters.command.launchers import leading_words
from adapters.execution.files import FileSnapshot


@pytest.mark.parametrize(
    ("command", "own"),
    [
        ("./solver deck", "deck"),
        ("cat deck", "deck"),
        ("mpirun -np 2 ./solver deck", "deck"),
        ("mpirun.openmpi -np 2 --oversubscribe cat -n deck", "-n deck"),
        ("srun --ntasks=2 ./solver deck", "deck"),
        ("timeout -k 5 60 env A=1 xvfb-run -a ./solver deck", "deck"),
        ("site-launcher -n 4 ./solver deck", "deck"),
        ("nice python3 -u code.py deck", "deck"),
        ("python3 -m solver deck", "deck"),
    ],
)
def test_the_solvers_own_arguments_are_found(tmp_path, command, own):
    for name in ("solver", "xvfb-run", "code.py"):
        (tmp_path / name).touch(0o644 if "." in name else 0o755)
    supplied = {name: FileSnapshot.at("files", tmp_path / name) for name in ("solver", "code.py")}
    words = command.split()
    count = leading_words(words, supplied, f"{tmp_path}:/usr/bin:/bin")
    assert words[1 + count :] == own.split()
