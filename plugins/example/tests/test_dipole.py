import numpy as np
from scatterkit_example import Dipole

import scatterkit as sk
from scatterkit.testing import conformance

test_conformance = conformance(Dipole(rcs=0.1))


def test_backscatter_follows_the_fourth_power_of_the_sine():
    theta = np.arange(0, 181, 15)
    result = sk.simulate(sk.create("dipole", rcs="1000 cm^2"), sk.Sweep.monostatic(1e9, theta, 0))
    vv = result.rcs.sel(rx_pol="V", tx_pol="V")
    np.testing.assert_allclose(vv, 0.1 * np.sin(np.radians(theta)) ** 4, atol=1e-15)
