"""The default engine: preconditioned conjugate gradients on row sweeps (docs/solver.md)."""
