"""Why a pull ended."""

from enum import IntEnum


class Ending(IntEnum):
    """Stores hold these numbers, so they never change."""

    NONE = 0
    """The pull is still under way; or, in a store, it is from a release that kept no ending."""
    SEPARATED = 1
    """No path of bonds carries the load."""
    LOST_STIFFNESS = 2
    """At small strain, next to none of the first stiffness is left."""
    LOST_FORCE = 3
    """An avalanche left less than `--stop-below`."""
    MAX_STRETCH = 4
    END_OF_LOAD = 5
    """The load can go no further, as when the grips all but meet."""
    STALLED = 6
    """At small strain, more load would break none of the bonds that are left."""
    END_OF_SCHEDULE = 7

    @property
    def is_rupture(self) -> bool:
        return self in (Ending.SEPARATED, Ending.LOST_STIFFNESS, Ending.LOST_FORCE)
