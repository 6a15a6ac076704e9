"""What can make a seed's stored numbers hard to trust. Stages and analyses warn of the same."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Ints, Mask
from netfrac.config.parameters import Experiment
from netfrac.model.ending import Ending
from netfrac.seeds import format_seeds
from netfrac.store.endings import ending_of
from netfrac.store.records import Records

LARGEST_GRIPPED_SHARE = 0.1
"""Of the energy. A small, rigid network has a few percent in its grips, as it has in any row."""

RUNS_NAMED = 8
"""A doubt names so many seeds, or ranges of them. A large ensemble's would fill the screen."""

ENSEMBLES_NAMED = 6

Finder = Callable[[Experiment, Records], Ints]


@dataclass(frozen=True)
class Finding:
    """The seeds of one ensemble that a doubt applies to."""

    seeds: Sequence[int]
    among: int
    stretch: float = np.inf
    """The least at which the trouble begins, if the doubt has a column for that."""
    label: str = ""
    """What tells the ensemble from the others of the command or the store, if there are any."""

    def __add__(self, other: "Finding") -> "Finding":
        seeds = sorted([*self.seeds, *other.seeds])
        return Finding(seeds, self.among + other.among, min(self.stretch, other.stretch))

    def where(self) -> str:
        """Nothing needs saying of a single specimen."""
        words = []
        if self.among > 1:
            runs = format_seeds(self.seeds).split(",")
            named = ",".join(runs if len(runs) <= RUNS_NAMED else [*runs[:RUNS_NAMED], "…"])
            words.append(f"in {len(self.seeds)} of {self.among} seeds ({named})")
        if self.label:
            words.append(f"with {self.label}")
        return " ".join(words)


@dataclass(frozen=True)
class Doubt:
    message: str
    """About one specimen, beginning in lower case. It may have a `{stretch}`."""
    applies_to: Finder
    column: str | None = None
    """That which has the stretch."""

    def about(self, findings: Sequence[Finding]) -> str:
        """One warning, for however many ensembles."""
        places = [finding.where() for finding in findings[:ENSEMBLES_NAMED]]
        if len(findings) > ENSEMBLES_NAMED:
            places.append(f"in {len(findings) - ENSEMBLES_NAMED} more ensembles")
        least = min(finding.stretch for finding in findings)
        stretch = f"{1 + float(f'{least - 1:.3g}'):.10g}"
        if sum(len(finding.seeds) for finding in findings) > 1:
            stretch += " at the earliest"
        message = self.message.format(stretch=stretch)
        where = ", and ".join(dict.fromkeys(filter(None, places)))
        sentence = f"{where}, {message}" if where else message
        return sentence[0].upper() + sentence[1:]


def _seeds_where(records: Records, rows: Mask | bool) -> Ints:
    seeds = records.columns["seed"]
    return np.unique(seeds[np.broadcast_to(rows, seeds.shape)])


def _remote(_: Experiment, records: Records) -> Ints:
    return _seeds_where(records, records.columns.get("remote", False))


def _stiff_grips(_: Experiment, records: Records) -> Ints:
    return _seeds_where(records, records.columns.get("gripped_share", 0) > LARGEST_GRIPPED_SHARE)


def _overlapping(_: Experiment, records: Records) -> Ints:
    return _seeds_where(records, np.isfinite(records.columns.get("overlap_from", np.nan)))


def _ended(ending: Ending) -> Finder:
    def seeds(experiment: Experiment, records: Records) -> Ints:
        pulls = records.by_seed() if experiment.row.has_curve else ()
        found = [rows["seed"][0] for rows in pulls if ending_of(experiment, rows) is ending]
        return np.array(found, dtype=np.int64)

    return seeds


def _nonlinear(message: str, column: str, after_peak: bool) -> Doubt:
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

    return Doubt(message, seeds, column)


DOUBTS = (
    Doubt(
        "G falls as the crack grows, as it does when bonds break where G is measured. Gc is the "
        "highest G so far, which is then a lower bound.",
        lambda _, records: records.lowered,
    ),
    Doubt(
        "the first bond broke far from the tip, while the notch held. The G at initiation is only "
        "a lower bound of the toughness. Try a longer notch, --sides free or a --grip-depth.",
        _remote,
    ),
    Doubt(
        "the bonds inside the grips, which are stretched along with them, hold over a tenth of the "
        "energy. That raises every force. A --grip-depth of half a bond's length makes the grips "
        "rigid.",
        _stiff_grips,
    ),
    Doubt(
        "the specimen did not rupture: the load stretches none of the bonds that are left, and "
        "bonds break only when they are stretched.",
        _ended(Ending.STALLED),
    ),
    Doubt(
        "the specimen did not rupture before the grips all but met, and its test ends there. Bonds "
        "break only where they are stretched, so some may hold to the end. --max-stretch ends a "
        "pull sooner.",
        _ended(Ending.END_OF_LOAD),
    ),
    _nonlinear(
        "small strain ceases to hold at a stretch of {stretch}, where a joint turns, or the "
        "specimen is strained, by more than 0.1. The modulus is right, and so is all that comes "
        "before that stretch, but the strength is unreliable. --element rod follows struts that "
        "bend far.",
        "large_from",
        after_peak=False,
    ),
    _nonlinear(
        "the frame passes its buckling load at a stretch of {stretch}. Small strain ignores that, "
        "so the strength is unreliable: a real frame carries little more than it does there. "
        "--element rod follows it through buckling.",
        "buckled_from",
        after_peak=False,
    ),
    _nonlinear(
        "after the peak force, a joint turns, or the specimen is strained, by more than 0.1. So "
        "small strain does not hold in the tail of the curve. --element rod follows that, and "
        "--stop-below ends a pull sooner.",
        "large_from",
        after_peak=True,
    ),
    _nonlinear(
        "after the peak force, the frame passes its buckling load. So small strain does not hold "
        "in the tail of the curve. --element rod follows that, and --stop-below ends a pull "
        "sooner.",
        "buckled_from",
        after_peak=True,
    ),
    Doubt(
        "rods begin to pass through each other, by a stretch of {stretch}. Real struts would "
        "touch, so from there on the force may be too low.",
        _overlapping,
        "overlap_from",
    ),
)


def findings_in(experiment: Experiment, records: Records) -> dict[Doubt, Finding]:
    """The doubts that apply to some of these seeds."""
    found = {}
    for doubt in DOUBTS if "stretch" in records.columns else ():
        seeds = doubt.applies_to(experiment, records)
        if not seeds.size:
            continue
        stretch = np.inf
        if doubt.column:
            stretch = records.columns[doubt.column][np.isin(records.columns["seed"], seeds)].min()
        found[doubt] = Finding(seeds.tolist(), records.seeds.size, float(stretch))
    return found


def doubts_of(experiment: Experiment, records: Records) -> list[str]:
    return [doubt.about([finding]) for doubt, finding in findings_in(experiment, records).items()]
