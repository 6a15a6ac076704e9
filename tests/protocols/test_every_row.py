"""What every element must do under every load, so that a new row of either table is tested too."""

from dataclasses import replace

import numpy as np
import pytest

import netfrac
from netfrac.config.elements import ELEMENTS
from netfrac.config.loads import LOADS
from netfrac.errors import InputError
from tests.helpers import lattice, pulled

pytestmark = pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize("element", ELEMENTS)
def test_an_element_under_a_load(element, load, dimensions):
    row = ELEMENTS[element]
    flags = {"element": element, "load": load, "thickness": 0.3, "eps_max": 0.05, "jitter": 0.05}
    flags |= (
        {"lattice": "triangular", "size": 10} if dimensions == 2 else {"lattice": "fcc", "size": 4}
    )
    is_uniform = LOADS[load].deformation is not None
    takes_it = load in (row.loads or LOADS) and dimensions in row.dimensions
    if not (takes_it and (is_uniform or (row.small_strain and dimensions == 2))):
        with pytest.raises(InputError, match="--"):
            netfrac.make_network(**flags)
        return

    network = netfrac.make_network(**flags)
    net = network._model
    assert len(net.at_rest().displacement) == dimensions + row.rotations(dimensions)
    first = netfrac.state(network)
    assert first.load_ratio.max() == pytest.approx(1, abs=1e-3)
    assert ("moment" in first) == ("rotation" in first) == row.turns
    assert ("potential" in first) != row.moves
    if is_uniform:
        points = pulled(net, max_stretch=(1 + first.attrs["stretch"]) / 2)
        stretch, force = np.array([(point.stretch, point.force) for point in points]).T
        work = np.trapezoid(force, stretch) * net.loading.height
        assert work == pytest.approx(points[-1].energy, rel=5e-3)
        assert work > 0


def test_a_load_gets_its_own_parameters_which_other_loads_refuse(monkeypatch):
    def skewed(stretch, dimensions, spread):
        return [[1, spread * (stretch - 1), 0], [0, stretch, 0], [0, 0, 1]]

    own = replace(LOADS["shear"], deformation=skewed, parameters=("spread",))
    monkeypatch.setitem(LOADS, "shear", own)
    slope = lattice("triangular", load="shear", spread=0.25).loading.slope(1.0)
    assert slope.tolist() == [[0, 0.25], [0, 1]]
    with pytest.raises(InputError, match=r"--load tension takes no --spread.*use --load shear"):
        lattice("triangular", spread=0.25)
