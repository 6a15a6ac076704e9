"""The figures of docs/figures.md. They use matplotlib's object interface, so need no display."""
