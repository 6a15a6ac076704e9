"""The analyses of pulls: stiffness, strength, work and avalanches."""
