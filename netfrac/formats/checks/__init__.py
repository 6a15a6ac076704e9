"""What is asked of every network, whichever file it came from."""
