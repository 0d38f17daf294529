"""The variables of `simulator.env`, which may hold placeholders and extend the inherited ones."""

import os
import re
from collections.abc import Mapping, Sequence

from adapters.base import Point
from adapters.errors import SetupError
from adapters.execution.process import run_variables
from adapters.templating.template import Template

_VARIABLE = re.compile(r"\$\$|\$([A-Za-z_]\w*+)|\$\{([A-Za-z_]\w*+)\}")


def parse_environment(
    env: Mapping[str, str | int | float], known: Sequence[str]
) -> dict[str, Template]:
    """Parse the values of `simulator.env` as templates."""
    for name in env:
        if not name or "=" in name:
            raise SetupError(
                f'simulator.env must have names without "=", got "{name}". '
                'Write it like { OMP_NUM_THREADS = "1" }.'
            )
    return {
        name: Template.parse(str(value), known, f"simulator.env.{name}")
        for name, value in env.items()
    }


def expanded(name: str, value: Template, point: Point) -> str:
    """A variable's value for one run, with `$NAME` and `${NAME}` taken from this environment.

    A name that is not set stays as it is written, as `$ORIGIN` must. The variable's own name is
    then dropped with its colon instead, since an empty entry in a path means the current folder.
    """
    ours = run_variables()

    def inherited(match: re.Match[str]) -> str:
        own = match[1] or match[2] or ""
        if own in ours:
            return ours[own]
        return os.environ.get(own) or ("\0" if own == name else os.environ.get(own, match[0]))

    pieces = (_VARIABLE.sub(inherited, p) if isinstance(p, str) else p for p in value.pieces)
    return (
        Template(tuple(pieces)).fill(point).replace(":\0", "").replace("\0:", "").replace("\0", "")
    )
