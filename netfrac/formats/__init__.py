"""The files that netfrac exchanges with other programs. `networks.py` is the way in."""
