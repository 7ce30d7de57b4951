"""Where runs happen: inline, in threads, in worker processes or on Dask."""
