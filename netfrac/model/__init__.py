"""The network and what is measured on it (docs/reference/model.md). No solver, no I/O."""
