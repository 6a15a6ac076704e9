"""The errors that netfrac raises on purpose. Each message gives the cause and the remedy."""


class NetfracError(Exception):
    """Base of netfrac's own errors. The command line exits with 1."""


class InputError(NetfracError, ValueError):
    """A parameter, file or store cannot be used as given. The command line exits with 2."""


class MissingDataError(InputError):
    """The store lacks a stage, or enough seeds, for what was asked."""


class SimulationError(NetfracError):
    """One network gave no result: no convergence, no load path, or no crack."""


class StoreError(NetfracError):
    """A store is damaged, or the file system refused to read or write it."""
