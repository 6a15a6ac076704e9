"""The zarr store, as docs/store.md describes it. Nothing outside this package imports zarr."""
