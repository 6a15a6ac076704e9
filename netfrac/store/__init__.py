"""The zarr store, as docs/reference/store.md describes it. Nothing outside this package imports zarr."""
