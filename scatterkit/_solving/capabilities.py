"""What a method declares about itself, so that the engine need not know which method it is."""

import attrs

from .._model.parameter import parameter


@attrs.frozen
class Capabilities:
    """What a `Method` does itself, and what it needs the engine to do for it.

    The defaults suit a method that computes only the scattering of the wave that it is given.

    Parameters
    ----------
    ray_patterns : bool, default False
        The method applies a near antenna's pattern, and the ground's reflection, to each ray
        itself, as `Looks.tx_wave` and `Looks.rx_wave` do. Otherwise the engine applies both along
        the ray to the body's centre, and warns where they vary across the body. This has an effect
        only if the method is ``spherical``.
    needs_reciprocity : bool, default False
        The method follows the wave from the transmitter alone, so that swapping the antennas gives
        a second estimate of the same return. In and near backscatter the engine then takes the mean
        of the two, which makes HV equal to VH. A solution or a batch may have a method
        ``is_reciprocal(looks)`` that returns True for looks that need no such mean.
    part_settings : bool, default False
        In a body that ``interactions="full"`` has joined, each part can have settings of its own.
        The ``method`` of each of `Shape.parts` is then an instance of this method's class, or None
        for the settings of the whole body.
    quick_to_prepare : bool, default False
        Preparing a joined body takes less time than comparing its meshes with those of another. The
        engine then does not search for equal bodies that could share a preparation.
    full_wave : bool, default False
        The method solves for all the coupling within the body. A ground takes no part in that
        solution, so the engine warns of a body that is within half a wavelength of one.
    antenna_clearance : float, default 0.5
        The distance from the surface, in wavelengths, within which the method cannot treat an
        antenna as a point. The engine warns of an antenna that is nearer.

    Examples
    --------
    >>> sk.Capabilities(ray_patterns=True).needs_reciprocity
    False
    """

    ray_patterns: bool = parameter(default=False, kw_only=True)
    needs_reciprocity: bool = parameter(default=False, kw_only=True)
    part_settings: bool = parameter(default=False, kw_only=True)
    quick_to_prepare: bool = parameter(default=False, kw_only=True)
    full_wave: bool = parameter(default=False, kw_only=True)
    antenna_clearance: float = parameter(default=0.5, at_least=0, kw_only=True)
