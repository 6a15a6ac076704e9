"""The default engine: conjugate gradients on windows, or a sparse factor (docs/solver.md)."""
