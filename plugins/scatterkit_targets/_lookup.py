"""Looking up a stored pattern: from a run's looks to the table's own angles and amplitudes.

A table has one of three layouts. Backscatter has the coordinates theta and phi. A table at a fixed
bistatic angle has them too, and they give the bisector of its antennas. A general bistatic table
has tx_theta, tx_phi, rx_theta and rx_phi.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

Floats = NDArray[np.float64]
Angles = dict[str, Floats]  # for each of a table's angular coordinates, degrees of shape (looks,)

_ANGLE_TOLERANCE = 2e-5  # radians, within which two directions are the same
_BAND_TOLERANCE = 1e-6  # the fraction by which a frequency may lie beyond the table's


@attrs.frozen(slots=False)
class PatternLookup:
    """A stored pattern in the V and H basis, ready to be interpolated at any looks."""

    digest: bytes  # a hash of the data and the given phase centre, which equality relies on
    interpolator: sk.analysis.Interpolator = attrs.field(eq=False)
    hull_points: Floats = attrs.field(eq=False)  # (n, 3): points that span the target, in metres
    warnings: tuple[str, ...]  # the texts of validity warnings, about what the data lack
    half_angle: float  # half the fixed bistatic angle in radians, or zero for another layout
    # Whether the data also give the return for antennas whose V and H are turned from the table's.
    # That takes a phase, or levels that ignore polarisation.
    can_change_basis: bool
    has_holes: bool  # whether some points of its grid may have no sample

    @property
    def has_phase(self) -> bool:
        """Whether the table holds complex amplitudes, and not only levels."""
        return self.interpolator.has_phase

    @property
    def is_backscatter(self) -> bool:
        """Whether the table's transmitter and receiver were in the same direction."""
        return "theta" in self.interpolator.spans and not self.half_angle

    @property
    def centre(self) -> Floats:
        """The phase centre (3,), in metres."""
        return self.interpolator.centre

    def check_band(self, frequency: Floats) -> None:
        """Raise an error if any of some frequencies, in hertz, is outside the table."""
        low, high = self.interpolator.spans.get("frequency", (0, np.inf))
        is_below = frequency < low * (1 - _BAND_TOLERANCE)
        is_above = frequency > high * (1 + _BAND_TOLERANCE)
        outside = frequency[is_below | is_above]
        if len(outside):
            raise sk.ScatterkitError(
                f"{outside[0] / 1e9:.9g} GHz is outside the table, which has {self._coverage()}"
            )

    def interpolate(self, looks: sk.Looks, k: Floats) -> tuple[NDArray[Any], Floats, Floats]:
        """Return the table's amplitudes at some looks and wavenumbers, in its own V and H.

        Returns
        -------
        amplitudes : ndarray, shape (looks, frequencies, 2, 2)
            The amplitudes in metres, or their magnitudes if the table has no phase.
        tx_pol, rx_pol : ndarray, shape (looks, 2, 3)
            The V and H vectors of the table's own transmitter and receiver at those looks.
        """
        frequency = k * sk.SPEED_OF_LIGHT / (2 * np.pi)
        self.check_band(frequency)
        angles = self._covered_angles(looks, frequency)
        table_looks = self._looks_at(angles)
        amplitudes = self.interpolator(**_as_columns(angles), frequency=frequency)
        return amplitudes, table_looks.tx_pol, table_looks.rx_pol

    def _covered_angles(self, looks: sk.Looks, frequency: Floats) -> Angles:
        """Return for each look the first of its equivalent angles that the table covers.

        `_equivalent_angles` lists the ways of writing a look. One must be covered at every
        ``frequency`` (Hz), or an error is raised.
        """
        chosen: Angles = {}
        is_covered = np.zeros(len(looks), dtype=bool)
        for angles in self._equivalent_angles(looks):
            is_inside = self.interpolator.covers(**_as_columns(angles), frequency=frequency)
            matches = is_inside.all(axis=1)
            if self.half_angle:  # the antennas must also lie either side as the table's did
                miss = np.linalg.norm(self._looks_at(angles).tx - looks.tx, axis=1)
                matches &= miss < _ANGLE_TOLERANCE
            for name, values in angles.items():
                chosen[name] = np.where(is_covered, chosen.get(name, 0), values)
            is_covered |= matches
            if is_covered.all():
                return chosen
        raise self._outside_error(looks, int(is_covered.argmin()))

    def _equivalent_angles(self, looks: sk.Looks) -> Iterator[Angles]:
        """Yield each way of writing the looks in the table's coordinates, the usual way first."""
        tx_theta, tx_phi, rx_theta, rx_phi = looks.angles()
        if "tx_theta" in self.interpolator.spans:
            tx_forms = self._forms_of_direction("tx_", tx_theta, tx_phi)
            rx_forms = self._forms_of_direction("rx_", rx_theta, rx_phi)
            for tx_angles, rx_angles in itertools.product(tx_forms, rx_forms):
                yield tx_angles | rx_angles
        elif self.half_angle:
            yield from self._forms_of_direction("", *angles_of(looks.tx + looks.rx))
        else:
            yield from self._forms_of_direction("", tx_theta, tx_phi)

    def _forms_of_direction(self, prefix: str, theta: Floats, phi: Floats) -> list[Angles]:
        """Return three ways of writing the same directions, under names with a prefix.

        They are (theta, phi) itself; (-theta, phi + 180), for a cut that passes over a pole; and,
        since any phi will do at a pole, the table's first phi there. All angles are in degrees,
        and ``prefix`` is "tx_", "rx_" or empty.
        """
        first_phi = self.interpolator.spans[prefix + "phi"][0]
        at_pole = abs(np.sin(np.radians(theta))) < _ANGLE_TOLERANCE
        forms = (theta, phi), (-theta, phi + 180), (theta, np.where(at_pole, first_phi, phi))
        names = prefix + "theta", prefix + "phi"
        return [dict(zip(names, form, strict=True)) for form in forms]

    def _looks_at(self, angles: Angles) -> sk.Looks:
        """Return the table's own antennas at some values of its coordinates."""
        if "tx_theta" in angles:
            return sk.Looks.from_angles(**angles)
        bisectors = sk.Looks.from_angles(angles["theta"], angles["phi"])
        if not self.half_angle:
            return bisectors
        # The two antennas lie either side of the bisector, along its H.
        along = np.cos(self.half_angle) * bisectors.tx
        aside = np.sin(self.half_angle) * bisectors.tx_pol[:, 1]
        return sk.Looks.from_angles(*angles_of(along - aside), *angles_of(along + aside))

    def _outside_error(self, looks: sk.Looks, index: int) -> sk.ScatterkitError:
        """Return the error which says that the table does not cover the look at an index."""
        tx_theta, tx_phi, rx_theta, rx_phi = (angle[index] for angle in looks.angles())
        direction = f"theta {tx_theta:.6g}, phi {tx_phi:.6g}"
        if not looks.monostatic:
            direction += f" to theta {rx_theta:.6g}, phi {rx_phi:.6g}"
        message = (
            f"the look from {direction} in its own frame is outside the table or in a gap of it. "
            f"It has {self._coverage()}"
        )
        if self.has_holes:
            message += (
                ". Each pair needs every point of a grid around the look, so round angles that "
                "jitter"
            )
        return sk.ScatterkitError(message)

    def _coverage(self) -> str:
        """Return the ranges of the table's coordinates as text, for an error message."""
        ranges = []
        for name, (low, high) in self.interpolator.spans.items():
            scale, unit = (1e9, " GHz") if name == "frequency" else (1, "")
            upper_end = f" to {high / scale:.9g}" if high > low else ""
            ranges.append(f"{name} {low / scale:.9g}{upper_end}{unit}")
        if self.half_angle:
            ranges.append(f"the bistatic angle {np.degrees(2 * self.half_angle):g}")
        return ", ".join(ranges)


def angles_of(vectors: Floats) -> tuple[Floats, Floats]:
    """Return theta and phi in degrees, for vectors (n, 3) of any length."""
    x, y, z = vectors.T
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x))


def _as_columns(angles: Angles) -> Angles:
    """Return angles with the shape (looks, 1), so that they broadcast against frequencies."""
    return {name: values[:, None] for name, values in angles.items()}
