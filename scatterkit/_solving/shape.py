"""The body that a method is handed."""

import math
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError
from .._model.pose import IDENTITY
from .._model.scatterer import Scatterer
from .._model.scene import Part
from .._model.surface import Surface
from .._model.traits import original_of, surface_to_solve


class _Repaired(NamedTuple):
    """The outer surface of a shape, with the pieces that it was made from."""

    pieces: list[Surface]  # each part's posed surface, before the repair
    surface: Surface
    sheets: NDArray[np.bool_]  # for each face, whether it has air on both sides
    warnings: tuple[str, ...]


@attrs.frozen(eq=False, repr=False)
class Shape:
    """One body: a kind in its own frame, or the posed kinds that ``interactions="full"`` joins.

    Parameters
    ----------
    parts : tuple of Part or Scatterer
        Kinds that have a surface, in their poses. A bare kind lies at the origin.

    Examples
    --------
    >>> shape = sk.Shape((sk.create("plate", size=(2, 1)),))
    >>> shape.surface()
    <Surface: 2 triangles, 2 x 1 x 0 m>
    >>> shape.sheets()
    array([ True,  True])
    """

    _parts: tuple[Part | Scatterer, ...]

    def __repr__(self) -> str:
        return f"Shape(parts={self.parts!r})"

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        """The kinds that make up the body, each with its pose."""
        return tuple(part if isinstance(part, Part) else Part(part) for part in self._parts)

    @property
    def single_kind(self) -> Scatterer | None:
        """The kind, if the body is one kind in its own frame, and otherwise None."""
        if len(self._parts) != 1:
            return None
        part = self._parts[0]
        if not isinstance(part, Part):
            return part
        is_unposed = part.pose.rotation is IDENTITY and not part.pose.position.any()
        return self._kinds[0] if is_unposed else None

    @property
    def originals(self) -> list[Scatterer]:
        """For each part, the kind that the user gave, from which a method may read settings.

        It differs from the part's ``scatterer`` only where a ground has clipped that kind.
        """
        return [original_of(kind) for kind in self._kinds]

    def surface(self, wavelength: float = math.inf) -> Surface:
        """Return the body's outer surface.

        The mesh is repaired, bodies that meet are united, and the faces of solids are wound so that
        their normals point outwards.

        Parameters
        ----------
        wavelength : float, default inf
            The wavelength in metres for which the facets of curved kinds must be fine enough.

        Returns
        -------
        Surface
            Triangles in the body's frame.
        """
        return self._repaired(wavelength).surface

    def sheets(self, wavelength: float = math.inf) -> NDArray[np.bool_]:
        """Return which faces of `surface` are thin sheets, with air on both sides.

        Parameters
        ----------
        wavelength : float, default inf
            The wavelength in metres for which the facets of curved kinds must be fine enough.

        Returns
        -------
        ndarray of bool, shape (faces,)
            False for a face that bounds a solid.
        """
        return self._repaired(wavelength).sheets.copy()

    def pieces(self, wavelength: float = math.inf) -> list[Surface]:
        """Return each part's surface in its pose, unrepaired and with the faces that others bury.

        Parameters
        ----------
        wavelength : float, default inf
            The wavelength in metres for which the facets of curved kinds must be fine enough.

        Returns
        -------
        list of Surface
            One surface for each part, in the body's frame.
        """
        distinct = {id(kind): kind for kind in self._kinds}
        surfaces = {key: surface_to_solve(kind, wavelength) for key, kind in distinct.items()}
        is_posed = self.single_kind is None
        pieces = []
        for part in self.parts:
            surface = surfaces[id(part.scatterer)]
            if surface:
                pieces.append(surface.moved(part.pose) if is_posed else surface)
        return pieces

    def _repaired(self, wavelength: float) -> _Repaired:
        """Return the outer surface, which is repaired again only if the pieces have changed."""
        from ..geometry._outside import outer_surface

        pieces = self.pieces(wavelength)
        if not pieces:
            raise ScatterkitError("a Shape needs at least one kind that has a surface")
        recent = self._recent_repairs[:]  # a copy, as another thread may change the list
        for repaired in recent:
            if repaired.pieces == pieces:
                return repaired
        repaired = _Repaired(pieces, *outer_surface(pieces))
        self._recent_repairs[:] = [repaired, *recent[:1]]
        return repaired

    @cached_property
    def _recent_repairs(self) -> list[_Repaired]:
        """The last two repairs. A band asks again and again for what is usually one surface."""
        return []

    @cached_property
    def _kinds(self) -> list[Scatterer]:
        """The kind of each part."""
        targets = [part.scatterer if isinstance(part, Part) else part for part in self._parts]
        kinds = [target for target in targets if isinstance(target, Scatterer)]
        if len(kinds) < len(targets):
            raise ScatterkitError("a Shape takes kinds; list those of a group by Scene.flattened")
        return kinds
