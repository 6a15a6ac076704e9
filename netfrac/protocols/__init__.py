"""The experiments of docs/reference/model.md, written once for any engine."""
