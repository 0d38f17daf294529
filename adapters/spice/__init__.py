"""An ngspice netlist as the simulator."""
