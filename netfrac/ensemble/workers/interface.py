"""What the run loop needs from whoever computes batches."""

from typing import Protocol

from netfrac.ensemble.workers.batch import Batch
from netfrac.ensemble.workers.checkpoint import Report
from netfrac.store.records import Records

Outcome = tuple[Batch, Records | Report | None]
"""A batch with its results, with a report on a seed under way, or with None if its worker died."""


class Workers(Protocol):
    def capacity(self) -> int:
        """How many batches may be under way at once."""

    def submit(self, batch: Batch) -> None:
        """Start a batch."""

    def collect(self, timeout: float) -> list[Outcome]:
        """The news of the batches, waiting up to `timeout` seconds for the first."""

    def interrupt(self) -> bool:
        """Ask running seeds to save themselves and end. Says whether any will answer."""

    def close(self) -> None:
        """Abandon whatever is still under way."""
