"""How a search ends, for the command line and for Python: with its tables, and its files."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from netfrac.analysis.report import Table
from netfrac.analysis.searches import design, rare_events
from netfrac.config.declaration import as_flags
from netfrac.config.parameters import Experiment
from netfrac.config.settings import Settings
from netfrac.ensemble.planning.confirmation import Found
from netfrac.formats.writers.design_files import write_cell, write_missing, write_network
from netfrac.model.cells import origin_of
from netfrac.model.strip.geometry import ROW_HEIGHT
from netfrac.store.choice import Choice, varying
from netfrac.store.ensemble import Ensemble
from netfrac.store.store import Store
from netfrac.store.study import Study


class Conclusion:
    """Of those of a command's searches that have finished."""

    def __init__(self, settings: Settings, experiments: Sequence[Experiment]) -> None:
        swept = [name for name in varying(experiments) if name != "nu"]
        self.study = Study(Store(settings.out), Choice(group_by=swept))
        ensembles = [self.study.store.load(experiment) for experiment in experiments]
        self.finished = [one for one in ensembles if one.size and not one.missing]
        self.unfinished = [one for one in ensembles if one.missing]
        self._experiments = experiments
        self._folder = settings.write

    def tables(self) -> list[Table]:
        if not self.finished:
            return []
        analysis = design if self.finished[0].experiment.objective else rare_events
        tables: list[Table] = analysis.tables_of(self.study, self.finished)
        return tables

    @property
    def doubts(self) -> list[str]:
        """On the tables. Those on single tests were given when the tests were run."""
        return [doubt for doubt in self.study.doubts if doubt not in self.study.doubts_on_seeds]

    def write(self) -> list[Path]:
        """The files of --write. Each design of a sweep has a folder of its own."""
        if self._folder is None:
            return []
        paths = []
        for search in self.finished:
            paths += _write(design.found_by(self.study, search), self._folder / self._name(search))
        return paths

    def geometry_of_files(self) -> list[str]:
        """The flags of each generated specimen to which a written `missing.csv` belongs."""
        searches = (search.experiment for search in self.finished)
        tests = (e.test for e in searches if e.remove and not e.cell and not e.network)
        names = ("lattice", "nx", "ny", "nz", "crack_length")
        return list(dict.fromkeys(as_flags(test.values(names, set_only=True)) for test in tests))

    def _name(self, search: Ensemble) -> str:
        flags = self.study.names.telling_apart(search.experiment, self._experiments)
        return re.sub(r"[^\w.+]+", "-", flags).strip("-.")


def _write(found: Found, folder: Path) -> list[Path]:
    problem = found.problem
    bench = problem.bench
    test = bench.test
    graph = bench.plain.graph
    values = found.design[bench.layout.variables[0]]
    gaps = bench.layout.bonds[values == 0]
    thickness = bench.thickness(found.design, 0) if problem.varies_thickness else None
    sections = {} if thickness is None else {"thickness": thickness}
    if thickness is not None and (bore := bench.plain.material.bore).any():
        sections["wall"] = thickness * (1 - bore) / 2
    paths = write_network(folder, graph, gaps, sections)
    if cell := problem.cell:
        origin = [0, ROW_HEIGHT / 2] if origin_of(test, graph.dimensions).any() else 0
        changed = np.flatnonzero(found.design == 0 if thickness is None else found.design)
        of_sites = None if thickness is None else found.design
        paths.append(write_cell(folder, cell.midpoints[changed] + origin, of_sites))
    elif thickness is None:
        paths.append(write_missing(folder, graph, gaps, test.family.names_nodes))
    return paths
