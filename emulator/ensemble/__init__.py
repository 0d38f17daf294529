"""The default fit: an ensemble of Gaussian processes. Start with `default_fit.py`."""
