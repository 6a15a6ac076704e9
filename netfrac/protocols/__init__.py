"""The experiments of docs/model.md, written once for any engine."""
