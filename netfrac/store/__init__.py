"""The zarr store of docs/reference/store.md. Nothing outside this package imports zarr."""
