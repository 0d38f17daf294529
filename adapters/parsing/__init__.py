"""Parsers that turn bytes into text, numbers and tables."""
