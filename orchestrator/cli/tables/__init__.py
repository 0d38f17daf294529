"""Models fitted to tables, and their predictions as tables."""
