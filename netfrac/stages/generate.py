"""Which bonds of each network are its defects."""

from netfrac.model.build import defect_mask
from netfrac.stages.task import Table, Task


def compute(task: Task) -> Table:
    return {"defects": defect_mask(task.experiment, task.seed, task.contents, task.defects)[None]}
