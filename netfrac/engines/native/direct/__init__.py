"""A sparse direct solver, and the two engines on it: for small strain, and for floppy springs."""
