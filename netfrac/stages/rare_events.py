"""One run of splitting: its networks' G and weights, and then the defects of the toughest."""

import math
from collections.abc import Iterator

import numpy as np

from netfrac.model.graph import Arrays
from netfrac.protocols.mounting import reference_energy
from netfrac.search.rare_events import splitting_for
from netfrac.search.splitting import LAST_LEVEL, Population
from netfrac.stages.task import Step, Table, Task, restored, stacked


def compute(task: Task) -> Table:
    experiment = task.experiment
    down_to = experiment.down_to or 0.0
    splitting = splitting_for(experiment.test, task.contents, task.engine)
    reference = reference_energy(task.network, task.engine)

    def steps(saved: Arrays | None) -> Iterator[Step]:
        empty = Population.empty(experiment.population or 0, splitting.distances.size)
        for population in splitting.run(task.seed, down_to, restored(Population, saved) or empty):
            done = math.log(population.probability) / math.log(LAST_LEVEL * down_to)
            toughest = np.nanmax(population.values) / reference - 1
            note = f"P = {population.probability:.1e}, best so far g = {toughest:.2f}"
            yield Step(population, done, note)

    population: Population = task.iterate(steps)
    energies, weights = population.samples().T
    defects = np.flatnonzero(splitting.unpacked(population.defects[population.values.argmax()]))
    return stacked(
        {"G": energies, "gamma_perfect": np.full(energies.size, reference), "weight": weights},
        {"bond": task.network.graph.stored_numbers(defects)},
    )
