"""Charge and discharge a wall of two phase-change layers:  python3 wall.py DECK

Writes summary.txt and history.csv in the working directory. Needs only the standard library.
"""

import configparser
import math
import sys
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TypeVar

REPORT_SECONDS = 1800


@dataclass(frozen=True)
class Layer:
    """One material, with the same properties as solid and liquid."""

    thickness: float  # m
    cells: float
    melting_temperature: float  # C
    conductivity: float  # W/m/K
    heat_capacity: float  # J/m^3/K
    latent_heat: float  # J/m^3

    @property
    def cell_width(self) -> float:
        return self.thickness / self.cells

    # Enthalpy per volume counts from the solid at its melting point: H = C (T - Tm) + L melted.
    def enthalpy(self, temperature: float) -> float:
        excess = temperature - self.melting_temperature
        return self.heat_capacity * excess + (self.latent_heat if excess > 0 else 0)

    def temperature(self, enthalpy: float) -> float:
        sensible = enthalpy if enthalpy < 0 else max(enthalpy - self.latent_heat, 0)
        return self.melting_temperature + sensible / self.heat_capacity

    def melted(self, enthalpy: float) -> float:
        return min(max(enthalpy / self.latent_heat, 0), 1)


@dataclass(frozen=True)
class Period:
    """The air at each face, in C, and its film coefficient, in W/m^2/K."""

    hours: float
    front_air: float
    front_film: float
    back_air: float
    back_film: float


class Wall:
    """The enthalpy method: dH/dt = d/dx (k dT/dx) by explicit finite volumes, with no front to
    track. A cell stays at its melting point until it has taken up its latent heat."""

    def __init__(self, layers: list[Layer], temperature: float) -> None:
        self.front_layer = layers[0]
        self.cells = [layer for layer in layers for _ in range(int(layer.cells))]
        self.enthalpies = [cell.enthalpy(temperature) for cell in self.cells]
        self.stored = 0.0  # J/m^2: what came in through the faces, less what left

    def temperatures(self) -> list[float]:
        return list(map(Layer.temperature, self.cells, self.enthalpies))

    def melted(self) -> float:
        """The liquid share of the front layer."""
        layer = self.front_layer
        return sum(map(layer.melted, self.enthalpies[: int(layer.cells)])) / layer.cells

    def advance(self, period: Period, seconds: float) -> None:
        # Between neighbouring centres, or a centre and the air, two resistances are in series.
        halves = [cell.cell_width / (2 * cell.conductivity) for cell in self.cells]
        resistances = [1 / period.front_film, *halves, 1 / period.back_film]
        faces = range(len(self.cells) + 1)
        conductances = [1 / (resistances[i] + resistances[i + 1]) for i in faces]
        # No cell overshoots its neighbours while dt <= C dx / (its two conductances).
        longest_step = min(
            cell.heat_capacity * cell.cell_width / (conductances[i] + conductances[i + 1])
            for i, cell in enumerate(self.cells)
        )
        steps = math.ceil(seconds / longest_step)
        step = seconds / steps
        widths = [cell.cell_width for cell in self.cells]
        for _ in range(steps):
            temperatures = [period.front_air, *self.temperatures(), period.back_air]
            heat = [step * conductances[i] * (temperatures[i] - temperatures[i + 1]) for i in faces]
            for i, width in enumerate(widths):
                self.enthalpies[i] += (heat[i] - heat[i + 1]) / width
            self.stored += heat[0] - heat[-1]


Section = TypeVar("Section", Layer, Period)


def read_section(deck: configparser.ConfigParser, name: str, kind: type[Section]) -> Section:
    values = {field.name: deck.getfloat(name, field.name) for field in fields(kind)}
    for key, value in values.items():
        if not (value > 0 or key.endswith(("_temperature", "_air"))):
            raise ValueError(f"{key} in [{name}] must be positive, got {value:g}")
    if values.get("cells", 1) % 1:
        raise ValueError(f"cells in [{name}] must be whole, got {values['cells']:g}")
    return kind(**values)


def main(path: Path) -> None:
    deck = configparser.ConfigParser(inline_comment_prefixes="#")
    try:
        deck.read_string(path.read_text(), path.name)
        layers = [read_section(deck, name, Layer) for name in ("front layer", "back layer")]
        periods = [read_section(deck, name, Period) for name in ("charge", "discharge")]
        wall = Wall(layers, deck.getfloat("start", "temperature"))
    except (OSError, ValueError, configparser.Error) as error:
        sys.exit(f"{path}: {error}")

    history, melted_after, hour = [(0.0, wall.melted(), 0.0)], [], 0.0
    for period in periods:
        reports = math.ceil(period.hours * 3600 / REPORT_SECONDS)
        for _ in range(reports):
            wall.advance(period, period.hours * 3600 / reports)
            hour += period.hours / reports
            history.append((hour, wall.melted(), wall.stored / 1e6))
        melted_after.append(wall.melted())

    rows = "".join(f"{time:.2f},{melted:.6f},{stored:.6f}\n" for time, melted, stored in history)
    Path("history.csv").write_text("time (h),melted,stored (MJ/m2)\n" + rows)
    # The share of the layer that changes phase during the discharge (Currin et al. 1988, 5.3).
    utility = abs(melted_after[0] - melted_after[1])
    Path("summary.txt").write_text(f"TWO-LAYER WALL\nUTILITY INDEX = {utility:.6f}\nEND OF RUN\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
