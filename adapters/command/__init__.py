"""Any program as the simulator: templates write its input, readers read its output."""
