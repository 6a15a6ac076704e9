"""What the run loop needs from whoever computes batches."""

from typing import Protocol

from netfrac.ensemble.batch import Batch
from netfrac.store.records import Records

Outcome = tuple[Batch, Records | None]
"""A batch with its results, or with None if its worker died."""


class Workers(Protocol):
    def capacity(self) -> int:
        """How many batches may be under way at once."""

    def submit(self, batch: Batch) -> None:
        """Start a batch."""

    def collect(self, timeout: float) -> list[Outcome]:
        """The batches that have ended, waiting up to `timeout` seconds for the first."""

    def close(self) -> None:
        """Abandon whatever is still under way."""
