"""What can make a seed's stored numbers hard to trust. Stages and analyses warn of the same."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Ints, Mask
from netfrac.config.parameters import Experiment
from netfrac.seeds import format_seeds
from netfrac.store.records import Records

LARGEST_GRIPPED_SHARE = 0.1
"""Of the energy. A small, rigid network has a few percent in its grips, as it has in any row."""

RUNS_NAMED = 8
"""A doubt names so many seeds, or ranges of them. A large ensemble's would fill the screen."""


@dataclass(frozen=True)
class Doubt:
    message: str
    """With `{seeds}` in it."""
    applies_to: Callable[[Experiment, Records], Ints]

    def about(self, seeds: Sequence[int], among: int) -> str:
        runs = format_seeds(seeds).split(",")
        named = ",".join(runs if len(runs) <= RUNS_NAMED else [*runs[:RUNS_NAMED], "…"])
        return self.message.format(seeds=f"{len(seeds)} of {among} seeds ({named})")


def _seeds_where(records: Records, rows: Mask | bool) -> Ints:
    seeds = records.columns["seed"]
    return np.unique(seeds[np.broadcast_to(rows, seeds.shape)])


def _flagged(column: str) -> Callable[[Experiment, Records], Ints]:
    return lambda _, records: _seeds_where(records, records.columns.get(column, False))


def _stiff_grips(_: Experiment, records: Records) -> Ints:
    return _seeds_where(records, records.columns.get("gripped_share", 0) > LARGEST_GRIPPED_SHARE)


def _unbroken(experiment: Experiment, records: Records) -> Ints:
    """Those that a load has taken as far as it goes."""
    last_stretch = experiment.load_row.last_stretch
    reached = records.columns["stretch"] >= last_stretch
    return _seeds_where(records, reached & (experiment.max_stretch is None))


def _nonlinear(column: str, after_peak: bool) -> Callable[[Experiment, Records], Ints]:
    """For the seeds whose stretch in this column lies before, or after, their peak force.

    The peak's own stretch counts as after it: that is what the peak's avalanche leaves behind.
    """

    def seeds(_: Experiment, records: Records) -> Ints:
        found = []
        for rows in records.by_seed() if column in records.columns else ():
            peak = rows["stretch"][rows["force"].argmax()] if "force" in rows else np.inf
            start = rows[column][0]
            if start >= peak if after_peak else start < peak:
                found.append(rows["seed"][0])
        return np.array(found, dtype=np.int64)

    return seeds


DOUBTS = (
    Doubt(
        "G falls during {seeds}, as when bonds break where it is measured. Their Gc is the highest "
        "G so far, which is a lower bound.",
        lambda _, records: records.lowered,
    ),
    Doubt(
        "in {seeds} the first bond broke far from the tip, while the notch held. Their G is only a "
        "lower bound of the toughness. Try a longer notch, --sides free or a --grip-depth.",
        _flagged("remote"),
    ),
    Doubt(
        "in {seeds} the bonds inside the grips, which are stretched along with them, hold over a "
        "tenth of the energy. That raises every force. A --grip-depth of half a bond's length "
        "makes the grips rigid.",
        _stiff_grips,
    ),
    Doubt(
        "{seeds} did not rupture: the load stretches none of the bonds that are left, and bonds "
        "break only when they are stretched.",
        _flagged("stalled"),
    ),
    Doubt(
        "{seeds} did not rupture before the grips all but met, and end there. Bonds break only "
        "where they are stretched, so some may hold to the end. --max-stretch ends a pull sooner.",
        _unbroken,
    ),
    Doubt(
        "small strain does not hold in {seeds}: a joint turns, or the specimen is strained, by "
        "more than 0.1, so their strength is unreliable. Use a smaller --eps-max, or springs with "
        "--bending-stiffness.",
        _nonlinear("large_from", after_peak=False),
    ),
    Doubt(
        "in {seeds} a strut is past its buckling load, which small strain ignores, so their "
        "strength is unreliable. Use a larger --thickness or a smaller --eps-max.",
        _nonlinear("buckled_from", after_peak=False),
    ),
    Doubt(
        "after the peak force of {seeds}, a joint turns, or the specimen is strained, by more than "
        "0.1, so small strain does not hold in the tail of their curves. --stop-below ends a pull "
        "sooner.",
        _nonlinear("large_from", after_peak=True),
    ),
    Doubt(
        "after the peak force of {seeds}, a strut is past its buckling load, so small strain does "
        "not hold in the tail of their curves. --stop-below ends a pull sooner.",
        _nonlinear("buckled_from", after_peak=True),
    ),
)


def doubted_seeds(experiment: Experiment, records: Records) -> dict[Doubt, list[int]]:
    """The doubts that apply, each with its seeds."""
    if "stretch" not in records.columns:
        return {}
    found = {doubt: doubt.applies_to(experiment, records).tolist() for doubt in DOUBTS}
    return {doubt: seeds for doubt, seeds in found.items() if seeds}


def doubts_of(experiment: Experiment, records: Records) -> list[str]:
    found = doubted_seeds(experiment, records)
    return [doubt.about(seeds, records.seeds.size) for doubt, seeds in found.items()]
