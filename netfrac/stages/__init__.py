"""What each stage does with one network: a module for each row of `config.stages.STAGES`."""

import importlib
from collections.abc import Sequence
from typing import Protocol, cast

from netfrac.config.parameters import Experiment
from netfrac.config.stages import Stage
from netfrac.stages.task import Table, Task


class Work(Protocol):
    """What a stage's module provides."""

    def compute(self, task: Task) -> Table:
        """The columns that are stored for one seed."""

    def units(self, experiment: Experiment) -> Sequence[int]:
        """Only if the stage is not seeded: the numbers that take the place of seeds."""


def work_of(stage: Stage) -> Work:
    return cast(Work, importlib.import_module(f"netfrac.stages.{stage.replace('-', '_')}"))
