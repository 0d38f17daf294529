"""Studies, campaigns and the command line."""
