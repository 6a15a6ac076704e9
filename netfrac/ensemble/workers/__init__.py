"""The processes that compute seeds, on this machine or on a Dask cluster."""
