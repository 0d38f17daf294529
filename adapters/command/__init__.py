"""Any program as the simulator: templates write its input, and readers parse its output."""
