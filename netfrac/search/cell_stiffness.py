"""The stiffness of a repeating pattern against uniform strain, at small strain."""

import itertools

import numpy as np
from scipy import linalg, sparse

from netfrac.arrays import Floats
from netfrac.config.parameters import Specimen
from netfrac.model.build import build_network
from netfrac.model.cells import Cell
from netfrac.model.variants import resized
from netfrac.search.linear_twin import linear_twin

LOOSE = 1e-10
"""× the largest stiffness. A spring this weak holds each unknown, so that loose parts stay put."""

FLOPPY = 1e-7
"""A strain against which the plain lattice has less than this share of its largest stiffness is one
of its mechanisms, and a design has nothing to keep there."""


class CellStiffness:
    def __init__(self, cell: Cell, specimen: Specimen) -> None:
        self._cell = cell
        own = specimen.values(("element", "thickness"))
        self._sample = build_network(Specimen(**cell.sample.values() | own))
        graph = cell.graph
        self._site_of_bond = cell.sites_at(graph.midpoints)
        _, node_in_cell = np.unique(cell.grid_points(graph.positions), return_inverse=True)
        self._ends = node_in_cell[graph.ends[cell.sites]]

        plain = self._moduli(np.ones(cell.sites.size), None)
        values, strains = np.linalg.eigh(plain)
        is_stiff = values > FLOPPY * values.max()
        self._unit_strains = strains[:, is_stiff] / np.sqrt(values[is_stiff])
        """Strains that cost the plain lattice a unit of energy each, and share none."""

    def share(self, present: Floats, thickness: Floats | None) -> float:
        """Of the plain lattice's stiffness, against the uniform strain that leaves the least."""
        moduli = self._unit_strains.T @ self._moduli(present, thickness) @ self._unit_strains
        return float(np.linalg.eigvalsh(moduli)[0])

    def _moduli(self, present: Floats, thickness: Floats | None) -> Floats:
        """The matrix of the relaxed cell's energy, in the components of the uniform strain."""
        sites = self._cell.sites
        network = self._sample
        if thickness is not None:
            network = resized(network, thickness[self._site_of_bond])
        modes = linear_twin(network).modes
        scales = np.sqrt((present * network.stiffness[sites])[:, None] * modes.rigidities[sites])
        shapes = modes.shapes[sites] * scales[:, :, None, None]
        count, m, _, n = shapes.shape

        # A uniform strain moves the second end of each bond, and the nodes relax from there.
        moves = self._uniform_moves(n)
        imposed = np.einsum("bmn,kbn->bmk", shapes[:, :, 1], moves).reshape(count * m, -1)
        rows = np.repeat(np.arange(count * m), 2 * n)
        columns = np.broadcast_to(
            (self._ends[:, :, None] * n + np.arange(n))[:, None], shapes.shape
        )
        strains = sparse.csr_array((shapes.ravel(), (rows, columns.ravel())))
        matrix = (strains.T @ strains).toarray()
        matrix[np.diag_indices_from(matrix)] += LOOSE * (matrix.max() or 1.0)
        factor = linalg.cho_factor(matrix, check_finite=False)
        relaxed = imposed - strains @ linalg.cho_solve(factor, strains.T @ imposed)
        return np.asarray(relaxed.T @ relaxed)

    def _uniform_moves(self, unknowns: int) -> Floats:
        """(strains, sites, unknowns). For fuses the strains are the gradients of the potential."""
        vectors = self._cell.graph.vectors[self._cell.sites]
        dimensions = vectors.shape[1]
        if not self._sample.specimen.element_row.moves:
            return vectors.T[:, :, None]
        pairs = list(itertools.combinations_with_replacement(range(dimensions), 2))
        moves = np.zeros((len(pairs), len(vectors), unknowns))
        for move, (first, second) in zip(moves, pairs, strict=True):
            move[:, first] = vectors[:, second]
            move[:, second] = vectors[:, first]
        return moves
