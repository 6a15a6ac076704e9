"""The commands: options in, one call, results printed.

Each imports what it needs inside its function, so that `netfrac --help` loads no numerical library.
"""
