"""One shape in one frequency band: its mesh, its equations, their cost and their validity.

Each stage is computed when it is first needed and then kept, so that the cost estimate, the
warnings and the solution share one mesh. Memory is planned by `scatterkit.runtime.total_memory`,
which respects the limit of a container or a Slurm job.

A *band* is a quarter of an octave, whose frequencies share one mesh.
"""

import functools
import math
import threading
import weakref
from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

import scatterkit as sk

from ._arrays import Floats
from ._classification import ClassifiedSurface
from ._costs import ProblemSize
from ._mesh_plan import MeshPlan
from ._moments.discretisation import Discretisation
from ._moments.system import System
from ._validity import ValidityIssue, material_issues, mesh_issues, require_valid_materials

_RELATIVE_BANDWIDTH = 2**0.25 - 1  # about the width of a band over its middle wavenumber
_MAX_SECONDS_TO_MESH = 600.0  # a longer job is estimated from its area, without being meshed
_MAX_UNKNOWNS_TO_SEEK_SYMMETRY = 2e6  # a larger job is estimated as if it had no symmetry


@attrs.frozen
class Problem:
    """A shape's scattering problem in one band. Problems with equal fields compare equal."""

    surface: sk.Surface  # the outer surface
    sheets: bytes  # a flag for each face that has air on both sides; bytes can be hashed
    # Each part's own surface, with its buried faces, which `require_nothing_buried` checks. It is
    # empty if all is metal.
    parts: tuple[sk.Surface, ...]
    k: float  # the wavenumber in the middle of the band, in rad/m
    density: float  # unknowns along a wavelength

    @cached_property
    def mesh_plan(self) -> MeshPlan:
        """The boundary conditions and the sizes of the cells."""
        surface = ClassifiedSurface.of(self.surface, np.frombuffer(self.sheets, np.bool_), self.k)
        surface.require_nothing_buried(self.parts)
        return MeshPlan.of(surface, self.k, self.density)

    @cached_property
    def discretisation(self) -> Discretisation:
        """The mesh and the unknowns on it."""
        return Discretisation.of(self.mesh_plan)

    @cached_property
    def system(self) -> System:
        """The part of the equations that is the same at every frequency of the band.

        Memory is checked again here, since a job that was estimated from its area may prove larger.
        """
        size = ProblemSize.of(self.discretisation)
        needed = size.memory(frequencies=1)
        allowed = sk.runtime.total_memory()
        if needed > allowed:
            raise sk.ScatterkitError(
                f"its mesh for 'fullwave' has {size}, which need {needed / 1e9:.3g} GB of "
                f"the {allowed / 1e9:.3g} GB that this process may use. "
                "Use a lower frequency or a simpler body"
            )
        return System(self.discretisation)

    @cached_property
    def _size(self) -> ProblemSize:
        """The size of the equations: exact for a short job, and guessed for a long one."""
        size = ProblemSize.guess(self.mesh_plan, mirrors=0)
        if size.unknowns < _MAX_UNKNOWNS_TO_SEEK_SYMMETRY:
            size = ProblemSize.guess(self.mesh_plan, self.mesh_plan.symmetry.mirrors)
        if size.setup_seconds > _MAX_SECONDS_TO_MESH:
            return size
        return ProblemSize.of(self.discretisation)

    def _expected_samples(self, bandwidth: float) -> int:
        """Return about how many frequencies must be solved to interpolate over a bandwidth.

        The bandwidth is in rad/m. The longer the body, the faster its echo varies with frequency.
        """
        return math.ceil(6 + bandwidth * self.mesh_plan.extent / 2)

    @property
    def band_fits_in_memory(self) -> bool:
        """Whether the factorisations for the whole band take under half of the allowed memory."""
        needed = self._size.memory(self._expected_samples(_RELATIVE_BANDWIDTH * self.k))
        return bool(needed < sk.runtime.total_memory() / 2)

    def estimate(self, k: Floats) -> sk.Estimate:
        """Return the cost of solving at the wavenumbers ``k``, or raise if that cannot be done."""
        require_valid_materials(self.mesh_plan, k)
        size = self._size
        factorisations = min(len(k), self._expected_samples(np.ptp(k)))
        return sk.Estimate(
            look=factorisations * size.look_seconds,
            setup=factorisations * size.setup_seconds,
            memory=size.memory(factorisations),
            how=str(size),
        )

    def validity_issues(self, k: Floats) -> Iterator[ValidityIssue]:
        """Yield the warnings at the wavenumbers ``k``. A long job's mesh is not checked."""
        yield from material_issues(self.mesh_plan, k)
        if not self._size.is_guessed:
            yield from mesh_issues(self.discretisation, k)


# The problems of each living shape, by their wavenumber and density.
_problems = weakref.WeakKeyDictionary[sk.Shape, dict[tuple[float, float], Problem]]()
_problems_lock = threading.Lock()


def cached_problem(shape: sk.Shape, k: float, density: float) -> Problem:
    """Return the problem of a shape in the band whose middle is the wavenumber ``k``.

    It is the same object for as long as the shape lives, and for equal shapes that come soon after.
    """
    with _problems_lock:
        problems = _problems.setdefault(shape, {})
        if (k, density) not in problems:
            problems[k, density] = _intern(_new_problem(shape, k, density))
        return problems[k, density]


def _new_problem(shape: sk.Shape, k: float, density: float) -> Problem:
    """Facet a shape finely enough for the band around ``k``, and return its problem."""
    # A curved shape needs finer facets than physical optics does, and finer still at a higher
    # density. So it is faceted as if for a shorter wavelength.
    extent = max(np.ptp(part.vertices, axis=0).max() for part in shape.pieces())
    wavelength = min(math.pi / k, 2 * extent / density**2)
    surface = shape.surface(wavelength)
    sheets = shape.sheets(wavelength).tobytes()
    all_metal = all(material == "pec" for material in surface.materials)
    parts = () if all_metal else tuple(shape.pieces(wavelength))
    return Problem(surface, sheets, parts, k, density)


@functools.lru_cache(maxsize=8)
def _intern(problem: Problem) -> Problem:
    """Return a recent problem that equals this one, whose mesh is then reused, or else this one."""
    return problem
