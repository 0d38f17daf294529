"""Mesh files: their nodes, cells and variables, and copies of them with other numbers."""
