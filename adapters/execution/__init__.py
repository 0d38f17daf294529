"""Running a simulator's program in a folder of its own, and leaving no process behind."""
