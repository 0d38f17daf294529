"""Six moving fields that no choice in the alignment was made for. Never tune on these.

Four come from real programs, Cantera and ngspice. Each function takes points of the unit cube.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks.emulation.standard import physical


def hydrogen(U):
    """Cantera: the peroxide in hydrogen and air over 600 µs, which builds up until ignition."""
    import cantera

    gas, curves = cantera.Solution("h2o2.yaml"), []
    for kelvin, bars, richness in physical(U, (1000, 1200), (0.8, 1.6), (0.5, 1.6)).T:
        gas.set_equivalence_ratio(richness, "H2", "O2:1, N2:3.76")
        gas.TP = kelvin, 1e5 * bars
        reactor = cantera.IdealGasReactor(gas, clone=False)
        network, curve = cantera.ReactorNet([reactor]), []
        for time in np.linspace(2e-6, 6e-4, 300):
            network.advance(time)
            curve.append(reactor.phase["HO2"].X[0])
        curves.append(curve)
    return np.array(curves)


def quenching(U):
    """Cantera: the temperature of a stirred methane reactor that is fed until it blows out."""
    import cantera

    gas, curves = cantera.Solution("gri30.yaml"), []
    for kelvin, richness, residence in physical(U, (300, 600), (0.7, 1.0), (2e-3, 5e-3)).T:
        gas.set_equivalence_ratio(richness, "CH4", "O2:1, N2:3.76")
        gas.TP = kelvin, 1e5
        inlet = cantera.Reservoir(gas, clone=True)
        gas.equilibrate("HP")
        reactor, outlet = (
            cantera.IdealGasReactor(gas, clone=True),
            cantera.Reservoir(gas, clone=True),
        )
        first_flow = reactor.mass / residence
        feed = cantera.MassFlowController(
            inlet, reactor, mdot=lambda time, first=first_flow: first * np.exp(time / 4e-3)
        )
        cantera.PressureController(reactor, outlet, primary=feed, K=1e-2)
        network, curve = cantera.ReactorNet([reactor]), []
        network.rtol = 1e-6
        for time in np.linspace(1e-4, 0.025, 250):
            network.advance(time)
            curve.append(reactor.T)
        curves.append(curve)
    return np.array(curves)


def inverters(U):
    """ngspice: a pulse after three loaded CMOS inverters, over 12 ns."""
    netlist = """three inverters
.model n nmos level=1 vto={2} kp=120u lambda=0.05
.model p pmos level=1 vto=-{2} kp=45u lambda=0.05
.subckt inverter in out supply
mp out in supply supply p w={3}u l=1u
mn out in 0 0 n w=4u l=1u
c out 0 {1}f
.ends
vs supply 0 {0}
vi a 0 pulse(0 {0} 0.5n 0.2n 0.2n 5n 20n)
x1 a b supply inverter
x2 b c supply inverter
x3 c out supply inverter
.control
tran 0.03n 12n 0 0.005n
linearize v(out)
wrdata out.txt v(out)
.endc
.end
"""
    settings = physical(U, (2.5, 3.6), (150, 500), (0.5, 0.8), (6, 12))
    return np.array([_spice(netlist.format(*row)) for row in settings.T])


def crossover(U):
    """ngspice: the gain of two coupled tuned circuits, from 100 kHz to 300 kHz."""
    netlist = """coupled tuned circuits
vi a 0 dc 0 ac 1
r1 a b {2}
c1 b c {0}n
l1 c 0 100u
l2 out 0 100u
c2 out d {1}n
r2 d 0 {2}
k l1 l2 {3}
.control
ac lin 400 100k 300k
wrdata out.txt mag(v(out))
.endc
.end
"""
    settings = physical(U, (6.5, 10), (6.5, 10), (3, 8), (0.15, 0.35))
    return np.array([_spice(netlist.format(*row)) for row in settings.T])


def wetting(U):
    """A wetting front in soil: the water content at 12 times and 150 depths."""
    conductivity, suction, dry, wet = physical(U, (0.5, 2), (0.05, 0.3), (0.05, 0.15), (0.35, 0.5))[
        ..., None, None
    ]
    time, depth = np.linspace(0.02, 0.13, 12)[:, None], np.linspace(0, 1.5, 150)
    # Philip's two-term infiltration sets the front's depth.
    front = (np.sqrt(2 * conductivity * suction * (wet - dry) * time) + conductivity * time) / (
        wet - dry
    )
    return dry + (wet - dry) / (1 + np.exp((depth - front) / (0.01 + 0.1 * suction)))


def plume(U):
    """A puff of gas carried by the wind, at 1,500 scattered places."""
    speed, heading, mixing, mass = physical(U, (0.3, 0.7), (0.3, 1.2), (0.05, 0.09), (1, 4))[
        ..., None
    ]
    x, y = np.random.default_rng(5).random((2, 1500))
    along = x * np.cos(heading) + y * np.sin(heading) - speed - 0.15
    across = y * np.cos(heading) - x * np.sin(heading)
    values = mass / mixing**2 * np.exp(-((along / 1.3) ** 2 + across**2) / (2 * mixing**2))
    return xr.DataArray(
        values, dims=("run", "place"), coords={"x": ("place", x), "y": ("place", y)}
    )


def _spice(netlist):
    """Run ngspice, and return the one vector that the netlist writes."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "circuit.cir").write_text(netlist)
        subprocess.run(["ngspice", "-b", "circuit.cir"], cwd=folder, capture_output=True)
        return np.loadtxt(Path(folder, "out.txt"))[:, 1]
