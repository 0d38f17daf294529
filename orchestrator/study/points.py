"""A stage's points, read from the user's table."""

from adapters.errors import SetupError
from adapters.tables import TableError, read_table
from emulator.arrays import Floats
from emulator.errors import InputError
from emulator.space.points import encode
from orchestrator.study.study import Study


def read_points(study: Study, number: int) -> Floats:
    """The points of stage `number`, each within the study's ranges and region."""
    name, space = study.stages[number - 1].points or "", study.space
    with study.blamed():
        try:
            table = read_table(study.folder / name)
            columns = {
                v.name: table.text(v.name) if v.categories else table.numbers(v.name)
                for v in space.inputs
            }
            points = encode(space, columns)
            inside = space.contains(points)
            if not inside.all():
                row = int(inside.argmin())
                values = ", ".join(f"{key} = {column[row]}" for key, column in columns.items())
                raise InputError(
                    f"data row {row + 1} of {name} ({values}) is outside the study's ranges or "
                    "region. Remove the row or widen the study."
                )
            space.require_defined(points)
        except (TableError, InputError) as error:
            raise SetupError(f"stages[{number}].points: {error}") from None
    return points
