"""Making ngspice print what it prints in batch mode: `.print`, `.plot`, `.four`, `.op` and `.tf`.

ngspice prints those only after the last .control block, and first runs the analysis cards again.
So the cards are put under a switch, which the closing block turns off. ngspice then finds nothing
to run, and prints from the results that it already holds.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from adapters.spice.control import ANALYSES
from adapters.spice.statements import Statement

_SWITCH = "simdouble_analyses"
BEFORE_CARD, AFTER_CARD = f".if ({_SWITCH})\n", "\n.endif "
_QUIT = "quit\n.endc\n"
_PRINT = f"""\
set nobreak
set noacct
alterparam {_SWITCH}=0
reset
.endc
.param {_SWITCH}=1
"""
_LISTING_CARDS = (".print", ".plot", ".four", ".fourier")
_VECTOR = re.compile(r"(\w*+)\(([^()]*+)\)|[^\s(),]++")
_DEVICE_VALUE = re.compile(r"@[^\s@\[]++\[\w++\]")


class Printout(NamedTuple):
    """The analysis cards to put under the switch, and the end of the closing block."""

    switched: tuple[Statement, ...] = ()
    ending: str = _QUIT


def plan_printout(statements: Sequence[Statement], reads_stdout: bool) -> Printout:
    """Decide whether to print. `.op` lists every device, so alone it prints only if it is read."""
    cards = [s for s in statements if not s.is_command and s.keyword[0] == "."]
    commands = [s for s in statements if s.is_command]
    listings = [card for card in cards if card.keyword in _LISTING_CARDS]
    is_wanted = listings or (reads_stdout and any(card.keyword in (".op", ".tf") for card in cards))
    if not is_wanted or _does_its_own(commands, listings):
        return Printout()
    # The table of `.op` needs a solved circuit. But beside a listing, ngspice would abort it.
    switched = ANALYSES if listings else ANALYSES - {"op"}
    analyses = tuple(card for card in cards if card.keyword[1:] in switched)
    return Printout(analyses, _PRINT + _save_card(statements, listings))


def _save_card(statements: Sequence[Statement], listings: Sequence[Statement]) -> str:
    """Return a card that saves what the listings need, as batch mode does and `run` does not."""
    listed = " ".join(word for card in listings for word in card.words[2:])
    vectors = _DEVICE_VALUE.findall(listed)
    if "par(" in listed or not any(s.keyword in (".save", "save") for s in statements):
        is_needed = vectors or "par(" in listed
        return f".save all {' '.join(vectors)}\n" if is_needed else ""
    for found in _VECTOR.finditer(listed):
        if found[1]:  # A bracket with no name before it holds the limits of a plot.
            kind = "i" if found[1][0] == "i" else "v"
            vectors += [f"{kind}({node})" for node in found[2].replace(",", " ").split()]
        elif found[2] is None:
            vectors.append(found[0])
    return f".save {' '.join(dict.fromkeys(vectors))}\n" if vectors else ""


def _does_its_own(commands: Sequence[Statement], listings: Sequence[Statement]) -> bool:
    """Whether the netlist's commands print the same results, or replace the circuit."""
    keywords = {command.keyword for command in commands}
    printed = {word for s in commands if s.keyword == "print" for word in s.words[1:]}
    if keywords & {"source", "remcirc", "circbyline"}:
        return True
    if not listings:
        return bool(printed)
    return any(
        "fourier" in keywords
        if card.keyword.startswith(".four")
        else "all" in printed or printed.intersection(card.words[2:])
        for card in listings
    )
