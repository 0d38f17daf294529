"""What every method of fitting is given: checked data, settings and a progress reporter."""
