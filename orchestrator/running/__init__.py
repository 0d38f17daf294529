"""Making runs on Dask."""
