"""The ways to bring runs into line. Each is a `Transform`, listed in `catalogue.py`."""
