"""Tables of nodes and of bonds: in text, in workbooks, in NumPy's files, or in Python's memory."""
