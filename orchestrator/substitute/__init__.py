"""The compiled program that stands in for a simulator, derived from its templates and runs."""
