"""One stored seed, ready to be replayed."""

from netfrac.errors import MissingDataError
from netfrac.protocols.replay import History
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study


def cracked_series(study: Study) -> list[Ensemble]:
    """The chosen propagations or, failing those, initiations: histories of one break."""
    try:
        return study.series("propagate")
    except MissingDataError as no_propagation:
        try:
            return study.series("initiate")
        except MissingDataError:
            raise no_propagation from None


def seed_or_first(ensemble: Ensemble, seed: int | None) -> int:
    return int(ensemble.records.seeds[0]) if seed is None else seed


def history_of(study: Study, ensemble: Ensemble, seed: int | None) -> History:
    seed = seed_or_first(ensemble, seed)
    network = study.network(ensemble, seed)
    return History(network, ensemble.bonds_of(seed), ensemble.records.rows_of(seed)["stretch"])
