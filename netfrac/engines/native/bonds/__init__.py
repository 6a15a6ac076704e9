"""The layout of any network of springs: a list of its bonds."""
