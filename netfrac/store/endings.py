"""Why each seed of a pull ended."""

from netfrac.config.parameters import Experiment
from netfrac.model.ending import Ending
from netfrac.store.records import Columns


def ending_of(experiment: Experiment, rows: Columns) -> Ending:
    """From one seed's rows. Formats 2 and 3 have no column for it, and there it is inferred."""
    if "ending" in rows and rows["ending"][0]:
        return Ending(rows["ending"][0])
    last_stretch = rows["stretch"][-1]
    if last_stretch >= experiment.load_row.last_stretch and not experiment.max_stretch:
        return Ending.END_OF_LOAD
    ends_with_a_break = last_stretch in rows["stretch"][rows["order"] >= 0]
    if not ends_with_a_break:
        return Ending.MAX_STRETCH
    is_stalled = "stalled" in rows and rows["stalled"][0]
    return Ending.STALLED if is_stalled else Ending.SEPARATED
