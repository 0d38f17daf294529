"""Finding the zones in which runs failed, or in which none was made. Start at `survey.py`."""
