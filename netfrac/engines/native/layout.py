"""What the native engine needs from a memory layout: sections, windows on them, and patches."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from netfrac.arrays import Floats, Ints, Singles
from netfrac.engines.native.minimiser import Minimiser, Real

MARGIN = 0.35
"""The least distance from the sections that need relaxing to a window's edge, in heights."""

DECAY_LENGTH = 0.58
"""In heights. The slowest mode of a strip between grips falls as exp(−1.8 x/height)."""

PATCH_STEPS = 150
"""A patch is only an accelerator, so it may be left unconverged."""

SPOTS_PER_ROUND = 10

Window = TypeVar("Window", bound=Minimiser)


@dataclass(frozen=True)
class Span:
    """The sections of a window, and how many of them are held at each end.

    The inner half of those is the rim, whose forces are watched. The outer half is what the rim is
    bonded to.
    """

    start: int
    stop: int
    held: tuple[int, int]

    @classmethod
    def around(cls, sections: Ints, margin: float, layout: "Layout[Any]") -> "Span":
        """The window with this margin."""
        grain = layout.grain
        held = layout.held
        count = layout.sections
        margin += held - 2
        start = max(int((sections[0] - margin) / grain + 0.5) * grain, 0)
        stop = min(int((sections[-1] + margin) / grain + 1) * grain, count)
        if start <= grain:
            start = 0
        if stop + grain >= count:
            stop = count
        held_left = held if start > 0 else 0
        held_right = held if stop < count else 0
        return cls(start, stop, (held_left, held_right))

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def free(self) -> slice:
        return slice(self.start + self.held[0], self.stop - self.held[1])

    @property
    def known(self) -> slice:
        """The sections whose forces the window knows."""
        return slice(self.start + self.held[0] // 2, self.stop - self.held[1] // 2)

    def covers(self, other: "Span") -> bool:
        return self.start <= other.start and other.stop <= self.stop

    def frees(self, sections: Ints) -> bool:
        return bool(self.free.start <= sections[0] and sections[-1] < self.free.stop)


class Layout(Protocol[Window]):
    """A network's displacement and loads. Its sections are slices of it, in their order along x."""

    u: Floats
    loads: Singles
    sections: int
    height: float
    """In sections."""
    held: int
    """The sections that a window holds at an edge."""
    grain: int
    """Windows begin and end at multiples of this, so that one serves many solves."""
    caution: float
    """How much more than on the strip a force may shift a strain."""
    steps_per_look: int
    """How often each section of a window is held against its own tolerance."""
    steps_per_round: int
    """Smooth errors are gone after this many steps; what is left sits in a few floppy spots."""
    breaks_per_fit: int
    """The coarse correction is refitted before the crack has crossed one of its cells."""
    largest_stiffness: float

    def displacement(self) -> Floats: ...

    def move_to(self, displacement: Floats, stretch: float) -> None: ...

    def remove(self, bond: int) -> None: ...

    def forget_fits(self) -> None:
        """The network has changed, so each window needs a new coarse correction."""

    def fitted_spans(self) -> list[Span]:
        """Those that have one."""

    def open(self, span: Span, real: Real) -> Window: ...

    def forces_in(self, span: Span, window: Window) -> Singles:
        """The largest force in each section of the span."""

    def put_back(self, span: Span, window: Window) -> None: ...

    def relax_break(self, bond: int, tolerance: float, real: Real) -> slice:
        """Relax a patch around a bond; return the sections in which forces have changed."""

    def relax_spots(self, span: Span, window: Window, threshold: float) -> Iterator[slice]:
        """The same around each of the window's largest forces above `threshold`."""

    def update_loads(self, sections: slice, largest: Singles) -> None:
        """Recompute the loads in these sections, and put the largest of each in `largest`."""

    def loads_in(self, sections: Ints) -> tuple[Ints, Singles]:
        """The bonds of these sections, and their loads."""
