"""The analyses of cracks: the paper's statistics, and the toughness of any notched network."""
