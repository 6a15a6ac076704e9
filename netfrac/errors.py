"""The errors and warnings that netfrac raises. Each message gives the cause and the remedy."""

import sys
import warnings


class NetfracError(Exception):
    """Base of netfrac's own errors. The command line exits with 1."""


class InputError(NetfracError, ValueError):
    """A parameter, file or store cannot be used as given. The command line exits with 2."""


class MissingDataError(InputError):
    """The store lacks a stage, or enough seeds, for what was asked."""


class TooFewSeedsError(MissingDataError):
    """A statistic needs more seeds."""


class SimulationError(NetfracError):
    """One network gave no result: no convergence, no load path, or no crack."""


class StoreError(NetfracError):
    """A store is damaged, or the file system refused to read or write it."""


class NetfracWarning(UserWarning):
    """Something that is allowed, but may not be what was meant, or makes a result hard to trust."""


def warn(message: str) -> None:
    """Issue a `NetfracWarning`, as from the first caller outside netfrac."""
    frame = sys._getframe(1)
    level = 2
    ours = ("netfrac", "contextlib")
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ours:
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, NetfracWarning, stacklevel=level)
