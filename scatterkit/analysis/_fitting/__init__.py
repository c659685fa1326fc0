"""Estimation of a scene's parameters from a measurement, by nonlinear least squares.

The problem
-----------
The free parameters form one vector ``x``. The residual is the simulated echo minus the
measurement, and the cost is its sum of squares. Complex amplitudes are compared if both sides have
a phase. Otherwise the measured magnitudes are compared with the mean of the Rice distribution,
which allows for the noise floor. The simulator is a black box, so derivatives are finite
differences and any kind of target can be fitted.

The cost is far from convex. Moving a part by half a wavelength in range turns its phase by a whole
cycle, so local minima lie that close together, and a local optimiser alone stops in the nearest.
Most of this package is therefore a global search.

The stages
----------
1. **Set-up** (`fit`). The names of the free parameters are parsed (`free_parameters`), given a
   scale, a search region and bounds (`search_ranges`), and laid out in ``x`` (`parameter_space`).
   The data become arrays, with a residual and a cost (`measurement`, `rice`).
2. **Global search** (`global_search`), on random subsets of about 2,000 samples. This is block
   coordinate descent: each part in turn is fitted while the others are held (`part_problem`).
   Rounds are repeated, some as restarts, until they bring no gain. For one part:

   a. Multi-start (`multistart`). Sizes and angles are drawn from a Halton sequence, and the best
      draws are refined on magnitudes, which do not depend on the position.
   b. A matched filter finds the position, since a translation only adds a linear phase.
   c. Local optimisation runs first with an extra free phase offset. That relaxation merges the
      minima that are half a wavelength apart. The offset is then traded for a change of ``x``.
   d. Basin hopping (`basin_hopping`) tries the minima next to the best ones.

3. **Refinement** (`refinement`). The best candidate is optimised on all samples with all
   parameters free. A fit to magnitudes alternates this with estimating the noise level.
4. **Search for ambiguous solutions** (`ambiguities`): mirror images, aliases of the position, and
   other minima along each parameter. One with a lower cost becomes the solution, and stages 3 and 4
   are repeated. Of equally good solutions, the one nearest to the start is kept.
5. **Uncertainty** (`solution`). The Jacobian at the solution gives the covariance, which is
   inflated for correlated residuals (`residuals`) and for uneven noise. The spread of the ambiguous
   solutions is added to it. A parameter in the Jacobian's null space has an infinite error.
6. **Warnings** (`diagnostics`) report undetermined and ambiguous parameters, active bounds, and
   residuals that are not noise.

Every local optimisation is SciPy's trust-region reflective least squares (`local_optimiser`), on
the echo and the Jacobian of `problem`. `editing` builds the scenes that they simulate.

Terms
-----
path
    The indices that lead to a part through the nested groups of a scene.
scale
    The change of a parameter that turns a phase by about a radian. Steps, distances and Jacobians
    are in these units, which makes lengths and angles comparable.
search radius
    How far the global search looks to either side of the centre of the search. The bounds, which
    hold the local optimiser too, are at least as wide.
translation parameter
    A free coordinate of a part's position that changes only the phase of its echo.
shape parameter
    Any other free parameter of a part: a size, an angle, or its height over a ground.
candidate
    A vector ``x`` with its cost.
ambiguous solution
    A separate local minimum whose cost is, within the noise, as low as the solution's.

Changing the fitter
-------------------
All random numbers come from one seeded generator, so a fit is repeatable, but a change in the order
of the draws changes every later one. The search is heuristic, and one seed says little about it.
Judge a change by ``validation/fitting.py``, which counts over many seeds how often the truth is
found and how often the errors cover it.
"""
