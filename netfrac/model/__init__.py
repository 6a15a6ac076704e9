"""The network and what is measured on it, as docs/reference/model.md defines them. No solver, no I/O."""
