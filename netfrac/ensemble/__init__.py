"""Which seeds are still to do, and who runs them."""
