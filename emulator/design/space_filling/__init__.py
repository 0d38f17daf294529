"""Designs that spread their runs evenly, by search or by sampling."""
