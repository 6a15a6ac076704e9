"""The searches: for the best design of a network, and for its rarest random variants."""
