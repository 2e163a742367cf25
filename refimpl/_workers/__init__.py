"""Where work runs: in other processes, or on a dask cluster."""
