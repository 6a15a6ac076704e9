"""Estimates and their intervals, as pure functions of arrays. They know of no store."""
