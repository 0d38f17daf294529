"""The commands that make a netlist run, measure and leave its waveforms.

`ngspice -r` would leave them too, but it turns `.measure` off.
"""

from collections.abc import Sequence

from adapters.errors import SetupError
from adapters.spice.statements import Statement

WAVEFORMS = "waveforms.raw"
_ANALYSES = frozenset({"ac", "dc", "disto", "noise", "op", "pss", "pz", "sens", "sp", "tf", "tran"})
# Every vector of every analysis, so that an output added later needs no new runs.
SAVE = f"""\
set filetype=binary
set appendwrite
foreach simdouble_plot $plots
  strcmp simdouble_differs $simdouble_plot const
  if $simdouble_differs <> 0
    setplot $simdouble_plot
    remzerovec
    write {WAVEFORMS}
  end
end
"""


def leaves(statement: Statement) -> bool:
    return statement.is_command and statement.keyword in ("quit", "exit")


def closing_block(statements: Sequence[Statement], label: str) -> str:
    """It follows the netlist's own blocks, and runs the analyses that they have not."""
    commands = {s.keyword for s in statements if s.is_command}
    cards = {s.keyword[1:] for s in statements if s.keyword[0] == "."} & _ANALYSES
    if not cards and not commands & {*_ANALYSES, "source"}:
        raise SetupError(
            f"simulator.netlist: {label} has no analysis. Add a line like .tran 1n 1u, or .op."
        )
    run = "run\n" if cards - commands and "run" not in commands else ""
    return f"\n.control\n{run}{SAVE}quit\n.endc\n.end\n"
