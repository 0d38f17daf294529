"""The control commands that make ngspice run a netlist's analyses and save their waveforms.

`ngspice -r` would save the waveforms too, but it turns `.measure` off.
"""

from collections.abc import Sequence

from adapters.errors import SetupError
from adapters.spice.statements import Statement

WAVEFORMS = "waveforms.raw"
ANALYSES = frozenset({"ac", "dc", "disto", "noise", "op", "pss", "pz", "sens", "sp", "tf", "tran"})
RUN_FOLDER = "simdouble_folder"
"""The environment variable that holds the run's folder."""
# This saves every vector of every analysis, so that an output added later needs no new runs.
_SAVE_WAVEFORMS = f"""\
set filetype=binary
set appendwrite
unset nopadding
foreach simdouble_plot $plots
  strcmp simdouble_differs $simdouble_plot const
  if $simdouble_differs <> 0
    setplot $simdouble_plot
    remzerovec
    write {WAVEFORMS}
  end
end
"""


def saving_commands(statements: Sequence[Statement]) -> str:
    """Return the commands that save the waveforms in the run's folder, even after a `cd`."""
    has_left = any(s.is_command and s.keyword == "cd" for s in statements)
    return f"cd ${RUN_FOLDER}\n" * has_left + _SAVE_WAVEFORMS


def is_quit_command(statement: Statement) -> bool:
    """Whether a statement is a `quit` or `exit` in a .control block."""
    return statement.is_command and statement.keyword in ("quit", "exit")


def closing_block(statements: Sequence[Statement], label: str, ending: str) -> str:
    """Return the .control block to append to the netlist.

    It runs the analyses that the netlist's own blocks have not run, and saves the waveforms.
    `ending` closes it. Raises SetupError if the netlist has no analysis.
    """
    commands = {s.keyword for s in statements if s.is_command}
    cards = {s.keyword[1:] for s in statements if s.keyword[0] == "."} & ANALYSES
    if not cards and not commands & {*ANALYSES, "source"}:
        raise SetupError(
            f"simulator.netlist: {label} has no analysis. Add a line like .tran 1n 1u, or .op."
        )
    run = "run\n" if cards - commands and "run" not in commands else ""
    return f"\n.control\n{run}{saving_commands(statements)}{ending}.end\n"
