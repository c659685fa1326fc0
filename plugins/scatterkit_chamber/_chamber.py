"""The class `Chamber`: a compact range, and the studies that can be run on it.

The *target zone*, or quiet zone, is where the reflector's wave is plane and a target would stand. A
*test point* is a place there at which the stray power from the absorber is wanted. A *false spike*
is a power that is far too high, because the far-zone formula of a pyramid's tip is singular on each
edge's cone of diffracted rays.
"""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

import scatterkit as sk
from scatterkit.runtime import parallel_map
from scatterkit_targets import Feed, Reflector

from ._cells import CellGroup, illuminated_cells
from ._checks import check_in_target_region, check_room, warn_of_validity
from ._conversions import Floats, decibels, read_frequencies
from ._lining import Lining
from ._points import read_test_points
from ._room import surface_names
from ._stray_power import cell_maps, power_by_surface
from ._units import UNIT_ATTRIBUTE, UNITS

if TYPE_CHECKING:
    import xarray as xr


@attrs.frozen(kw_only=True)
class Chamber:
    """A compact range: a reflector and its feed, in a room that is lined with absorber.

    The origin is the reflector's vertex; x is up, y is across the room and z is downrange. All
    powers are relative to the plane wave at ``target_zone``. A length or a time may also be text
    with a unit, such as ``"24 ft"`` or ``"10 ns"``.

    Parameters
    ----------
    reflector : scatterkit_targets.Reflector
        The paraboloid, with any rolled edge and skirt.
    ceiling, walls, floor : Lining
        The absorber on each surface. ``walls`` describes both side walls.
    target_zone : array_like, shape (3,)
        The centre of the target zone, in metres.
    gate : array_like, shape (2,)
        The start and end of the receiver's time gate, in seconds after an echo from
        ``target_zone``.
    room_end : float
        The z at which the lining ends, in metres.
    cell : float, default 0.1524
        The side of the square cells into which the surfaces are divided, in metres.
    feed : scatterkit_targets.Feed, optional
        The feed at the focus. By default it is an untilted, vertically polarised Huygens source.
    back_wall : Lining, optional
        The absorber on the wall behind the target zone. By default that wall is left out.
    unit : {"m", "ft"}, default "m"
        The unit in which lengths are printed and plotted. Bare numbers, and the data in results,
        are in metres whichever it is.

    Raises
    ------
    ScatterkitError
        If the reflector does not fit into the room, the target zone is not in its beam, or the
        gate is empty.

    Examples
    --------
    >>> from scatterkit_chamber import Absorber, Chamber, Lining
    >>> pyramid = sk.create("absorber_pyramid", apex_angle=25, permittivity="1.45-0.58j")
    >>> foam = Absorber(pyramid, density=100)
    >>> room = Chamber(
    ...     reflector=sk.create("reflector", focal_length=3.5, radius=3),
    ...     ceiling=Lining(tips=4, absorber=foam),
    ...     walls=Lining(tips=5, absorber=foam),
    ...     floor=Lining(tips=-1, absorber=foam),
    ...     target_zone=(1.5, 0, 7),
    ...     gate=("-10 ns", "10 ns"),
    ...     room_end=12,
    ... )
    >>> room.target_zone
    (1.5, 0.0, 7.0)
    """

    reflector: Reflector
    ceiling: Lining
    walls: Lining
    floor: Lining
    target_zone: tuple[float, float, float] = sk.parameter("m", shape=(3,), kw_only=True)
    gate: tuple[float, float] = sk.parameter("s", shape=(2,), kw_only=True)
    room_end: float = sk.parameter("m", kw_only=True)
    cell: float = sk.parameter("m", default=0.1524, above=0, kw_only=True)
    feed: Feed = attrs.Factory(Feed)
    back_wall: Lining | None = None
    unit: str = sk.parameter(default="m", choices=tuple(UNITS), kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_room(self)

    @cached_property
    def _plane_wave_amplitude(self) -> float:
        """The magnitude of the reflected field at the target zone, which is the 0 dB level."""
        return float(np.linalg.norm(self.reflector.illuminate(self.target_zone, self.feed).field))

    @cached_property
    def _cell_groups(self) -> list[CellGroup]:
        """The cells of all surfaces with their illumination, which serve for every frequency."""
        return illuminated_cells(self)

    def scatter(
        self,
        frequency: ArrayLike,
        point: Any = None,
        *,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        near_zone: bool = False,
    ) -> "xr.Dataset":
        """Compute the stray power that each surface scatters to one or more test points.

        Parameters
        ----------
        frequency : float, str or array_like
            One frequency or a list of them, in hertz.
        point : array_like, shape (3,) or (n, 3), optional
            One test point or a list of them, in metres. By default it is ``target_zone``.
        x, y, z : float or array_like, optional
            Values that replace a coordinate of a single ``point``, in metres. Each that is a list
            becomes a dimension of the result.
        near_zone : bool, default False
            Whether to keep the transition functions of the uniform theory of diffraction (UTD),
            which Joseph (1988) sets to one. They remove the far-zone formula's false spikes.

        Returns
        -------
        xarray.Dataset
            ``power_db``, relative to the plane wave, over the test points, the frequencies and
            ``surface``, whose last label is "total". It is -inf where nothing arrives in the gate.

        Raises
        ------
        ScatterkitError
            If a test point is outside the room or the reflector's beam.

        Warns
        -----
        ValidityWarning
            If the pyramids or the reflector are too small in wavelengths, or at a false spike.

        Examples
        --------
        >>> import scatterkit_chamber
        >>> room = scatterkit_chamber.load("scenes/joseph_chamber.toml")
        >>> power = room.scatter("10 GHz").power_db
        >>> power.sel(surface=["ceiling", "floor", "total"]).values.round(1)
        array([-67.8, -55.7, -55.5])
        """
        import xarray as xr

        frequencies, wavenumbers = read_frequencies(frequency)
        points = read_test_points(self.target_zone if point is None else point, x, y, z)
        positions = points.positions.reshape(-1, 3)
        groups = self._cell_groups
        check_in_target_region(self, positions, "the test point")

        def power_at(position: Floats) -> tuple[Floats, bool]:
            return power_by_surface(self, groups, position, wavenumbers, near_zone)

        powers, is_spike = zip(*parallel_map(power_at, positions), strict=True)
        warn_of_validity(self, frequencies, groups, spike_count=sum(is_spike))

        shape = (*points.positions.shape[:-1], *frequencies.shape, -1)
        levels = decibels(np.reshape(powers, shape))
        frequency_dims = ("frequency",) if frequencies.ndim else ()
        dims = (*points.dims, *frequency_dims, "surface")
        coords = points.coords | {
            "frequency": (frequency_dims, frequencies, {"units": "Hz"}),
            "surface": [*surface_names(self), "total"],
        }
        variables = {"power_db": (dims, levels, {"units": "dB"})}
        return xr.Dataset(variables, coords, {UNIT_ATTRIBUTE: self.unit})

    def maps(
        self, frequency: float, point: ArrayLike | None = None, *, near_zone: bool = False
    ) -> "xr.Dataset":
        """Compute each cell's illumination, and the power that it scatters to one test point.

        Parameters
        ----------
        frequency : float or str
            One frequency, in hertz.
        point : array_like, shape (3,), optional
            The test point, in metres. By default it is ``target_zone``.
        near_zone : bool, default False
            Whether to keep the transition functions, as in `scatter`.

        Returns
        -------
        xarray.Dataset
            ``illumination_db`` and ``scatter_db`` along the dimension ``cell``, relative to the
            plane wave. The coordinates give each cell's ``surface`` and its centre, ``x``, ``y``
            and ``z``. ``scatter_db`` is -inf for a cell that is unlit or outside the gate.
        """
        frequencies, wavenumbers = read_frequencies(frequency)
        position = sk.files.quantities(self.target_zone if point is None else point, "m")
        if len(wavenumbers) > 1 or position.shape != (3,):
            raise sk.ScatterkitError("maps are for one frequency and one test point")
        check_in_target_region(self, position[None], "the test point")
        groups = self._cell_groups
        warn_of_validity(self, frequencies, groups)
        return cell_maps(self, groups, position, frequencies.item(), wavenumbers, near_zone)

    def hot_spots(
        self,
        frequency: float,
        point: ArrayLike | None = None,
        *,
        count: int = 5,
        near_zone: bool = False,
    ) -> "xr.Dataset":
        """Find the blocks of absorber that scatter the most power to one test point.

        The side of a block is the whole number of cells that is nearest to 0.6 m, or to 2 ft if
        the chamber's ``unit`` is feet.

        Parameters
        ----------
        frequency : float or str
            One frequency, in hertz.
        point : array_like, shape (3,), optional
            The test point, in metres. By default it is ``target_zone``.
        count : int, default 5
            The greatest number of blocks to return.
        near_zone : bool, default False
            Whether to keep the transition functions, as in `scatter`.

        Returns
        -------
        xarray.Dataset
            Each block's ``power_db`` and its ``share`` of the total power, along the dimension
            ``spot`` with the strongest first. The coordinates are its ``surface``, ``x``, ``y``
            and ``z``. The attribute ``block_size`` is the side of a block, in metres.

        Examples
        --------
        >>> import scatterkit_chamber
        >>> room = scatterkit_chamber.load("scenes/joseph_chamber.toml")
        >>> room.hot_spots("10 GHz", count=2).surface.values.tolist()
        ['floor', 'floor']
        """
        from ._hot_spots import strongest_blocks

        return strongest_blocks(self.maps(frequency, point, near_zone=near_zone), count)

    def quiet_zone(
        self,
        frequency: float,
        size: float | None = None,
        *,
        z: float | None = None,
        samples: int = 33,
    ) -> "xr.Dataset":
        """Compute the reflector's field over a square about the target zone, by physical optics.

        This includes the diffraction at the reflector's rim, but nothing from the absorber.

        Parameters
        ----------
        frequency : float or str
            One frequency, in hertz.
        size : float or str, optional
            The side of the square, in metres. By default it is a third of the reflector's radius.
        z : float or str, optional
            The plane of the square, in metres. By default it passes through ``target_zone``.
        samples : int, default 33
            The number of points along each side, from 4 to 1001.

        Returns
        -------
        xarray.Dataset
            Maps over ``x`` and ``y``, relative to the plane wave: the co-polar ``amplitude_db``
            and ``phase`` (degrees), ``cross_polar_db``, and ``optics_db``, the co-polar amplitude
            by geometrical optics. Three scalars give peak-to-peak variations: ``taper_db`` of a
            quadratic fitted to the amplitude, ``ripple_db`` of the rest, and ``phase_error``.
        """
        from ._quiet_zone import quiet_zone_field

        frequencies, wavenumbers = read_frequencies(frequency)
        result = quiet_zone_field(self, frequencies, wavenumbers, size, z, samples)
        warn_of_validity(self, frequencies, groups=[])
        return result.assign_attrs({UNIT_ATTRIBUTE: self.unit})
