"""The default fit. `recipe.py` is the whole of it in brief."""
