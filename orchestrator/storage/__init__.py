"""The results folder: the journal that makes each run durable, and the zarr store of all runs."""
