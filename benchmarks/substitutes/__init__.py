"""The speed of compiled substitutes."""
