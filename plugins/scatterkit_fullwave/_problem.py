"""One shape in one band: what it will cost, what is in doubt, and its equations."""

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
from ._classification import Body
from ._costs import Size
from ._mesh_plan import Layout
from ._moments.discretisation import Model
from ._moments.system import System
from ._validity import Doubt, about_cells, about_materials, require_sound_models

_BAND = 2**0.25 - 1  # its width, relative to its lowest frequency
_QUICK = 600.0  # seconds: a longer job is estimated from its area, and not meshed for that
_HUGE = 2e6  # unknowns, beyond which not even mirrors are sought


@attrs.frozen
class Problem:
    surface: sk.Surface
    sheets: bytes  # of flags, in a form that can be compared
    pieces: tuple[sk.Surface, ...]
    k: float
    density: float

    @cached_property
    def layout(self) -> Layout:
        body = Body.of(self.surface, np.frombuffer(self.sheets, np.bool_), self.k)
        body.require_nothing_buried(self.pieces)
        return Layout.of(body, self.k, self.density)

    @cached_property
    def model(self) -> Model:
        return Model.of(self.layout)

    @cached_property
    def system(self) -> System:
        """A job that was estimated from its area may prove larger."""
        size = Size.of(self.model)
        if size.memory(1) > (whole := sk.runtime.total_memory()):
            raise sk.ScatterkitError(
                f"its mesh for 'fullwave' has {size}, which need {size.memory(1) / 1e9:.3g} GB of "
                f"the {whole / 1e9:.3g} GB that this process may use. "
                "Use a lower frequency or a simpler body"
            )
        return System(self.model)

    @cached_property
    def _size(self) -> Size:
        size = Size.guessed(self.layout, 0)
        if size.unknowns < _HUGE:
            size = Size.guessed(self.layout, self.layout.symmetry.mirrors)
        return size if size.seconds > _QUICK else Size.of(self.model)

    def _samples(self, width: float) -> int:
        """About how many frequencies a band needs: those that resolve the body's echo, and some."""
        return math.ceil(6 + width * self.layout.extent / 2)

    @property
    def holds_band(self) -> bool:
        needed = self._size.memory(self._samples(_BAND * self.k))
        return bool(needed < sk.runtime.total_memory() / 2)

    def estimate(self, k: Floats) -> sk.Estimate:
        require_sound_models(self.layout, k)
        size, count = self._size, min(len(k), self._samples(np.ptp(k)))
        return sk.Estimate(count * size.look, count * size.seconds, size.memory(count), str(size))

    def doubts(self, k: Floats) -> Iterator[Doubt]:
        yield from about_materials(self.layout, k)
        if not self._size.is_guessed:
            yield from about_cells(self.model, k)


_known = weakref.WeakKeyDictionary[sk.Shape, dict[tuple[float, float], Problem]]()
_asking = threading.Lock()


def problem(shape: sk.Shape, k: float, density: float) -> Problem:
    """The same object for as long as the shape lives, and for equal shapes that come soon after."""
    with _asking:
        known = _known.setdefault(shape, {})
        if (k, density) not in known:
            # A curved kind's facets must be finer than optics needs, and follow the density.
            extent = max(np.ptp(piece.vertices, axis=0).max() for piece in shape.pieces())
            wavelength = min(math.pi / k, 2 * extent / density**2)
            outside = shape.surface(wavelength), shape.sheets(wavelength).tobytes()
            mixed = any(material != "pec" for material in outside[0].materials)
            pieces = tuple(shape.pieces(wavelength)) if mixed else ()
            known[k, density] = _first(Problem(*outside, pieces, k, density))
        return known[k, density]


@functools.lru_cache(maxsize=8)
def _first(equal: Problem) -> Problem:
    return equal
