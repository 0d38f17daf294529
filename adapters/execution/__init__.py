"""Setting up a run's folder, running programs in it, and cleaning up their processes."""
