"""Generated polymer networks."""
