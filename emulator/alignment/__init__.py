"""Fields whose features move or scale: bring the runs into line, and krige each part apart.

Start at `selection.py`, which chooses how, and `surface.py`, which is the fitted result.
"""
