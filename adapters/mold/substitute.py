"""The C source that turns a compiled emulator of the five times into the solver's substitute."""

from collections.abc import Sequence
from importlib.resources import files

from adapters.mold import deck, table
from adapters.mold.hood import NODES, block_nodes
from adapters.mold.placement import SIDES
from adapters.mold.responses import FILLS

_FIXED = ("mold_main.c", "mold_deck.c", "mold_deck.h", "mold_table.c", "mold_table.h")
_GENERATED = "mold_constants.h"


def c_sources(
    inputs: Sequence[str], closing_speed: float, final_thickness: float
) -> dict[str, str]:
    """Return the C files by name, for an emulator trained at these settings.

    `inputs` lists t1 to t4 in the order in which the emulator takes them.
    """
    from jinja2 import StrictUndefined, Template

    folder = files("adapters.mold") / "c"
    sources = {name: (folder / name).read_text(encoding="ascii") for name in (*_FIXED, _GENERATED)}
    header = Template(sources[_GENERATED], undefined=StrictUndefined, keep_trailing_newline=True)
    sources[_GENERATED] = header.render(
        closing_speed=closing_speed,
        final_thickness=final_thickness,
        position={side: inputs.index(name) for name, side in SIDES.items()},
        nodes=NODES,
        fills=len(FILLS),
        block=block_nodes(),
        deck=deck,
        table=table,
    )
    return sources
