"""Making runs on Dask workers.

The coordinator is the process that holds the Dask client and the results folder's lock. `scheduler`
and `worker_pool` run there; `worker` and `runner` run in each Dask worker.
"""
