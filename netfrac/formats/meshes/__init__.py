"""Files that hold a whole network as points and the lines between them."""
