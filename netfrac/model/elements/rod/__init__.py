"""Rods: beams at any deflection, elastic or plastic, each made of a few corotational segments."""
