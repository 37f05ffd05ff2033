"""Velocities and headings (equations 42-49), and the sorting that both Global methods use."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fecg.arrays import Floats, Ints

# Values that agree to this many decimals are ties. Otherwise rounding error, and with it the
# scale of a lead, would choose between equal headings.
TIE_DECIMALS = 9
POSITION_BITS = 32  # the rest of an int64 holds a magnitude to TIE_DECIMALS


class Direction(NamedTuple):
    """A source's unit direction in whitened space, and the samples at which it was found."""

    heading: Floats
    samples: Ints


@dataclass(frozen=True)
class Headings:
    """The velocities that passed the threshold, in time order.

    Attributes:
        units: (components, count) unit vectors (equation 49).
        speeds: The length of each velocity.
        samples: The sample n of each velocity e[n] - e[n-1] (equation 43).
    """

    units: Floats
    speeds: Floats
    samples: Ints

    @classmethod
    def of(cls, velocities: Floats, samples: Ints) -> "Headings":
        """Normalise (components, count) velocities, none of which is zero."""
        speeds = np.sqrt(squared_lengths(velocities))
        return cls(velocities / speeds, speeds, samples)

    def select(self, members: Ints) -> "Headings":
        """Keep the headings at these positions."""
        return Headings(self.units[:, members], self.speeds[members], self.samples[members])

    def at(self, position: int | np.integer) -> Direction:
        """Take one heading as the direction."""
        return Direction(self.units[:, position], np.atleast_1d(self.samples[position]))

    def fastest(self) -> Direction:
        """Take the heading of the longest velocity, which noise disturbs least."""
        return self.at((self.speeds / self.speeds.max()).round(TIE_DECIMALS).argmax())

    def steadiest(self, changes: Floats) -> Direction:
        """Take the heading of least change, or the fastest where all are undefined (inf).

        Among ties the most repeated heading wins, then the earliest. Symmetric pulses that coincide
        repeat each of their mixed headings once, whereas a lone source repeats its own throughout.
        """
        if np.isinf(changes.min()):
            return self.fastest()
        rounded = changes.round(TIE_DECIMALS)
        tied = np.flatnonzero(rounded == rounded.min())
        if len(tied) == 1:
            return self.at(tied[0])
        signatures = np.abs(self.units[:, tied]).sum(axis=0).round(TIE_DECIMALS)
        _, firsts, repeats = np.unique(signatures, return_index=True, return_counts=True)
        return self.at(tied[firsts[repeats == repeats.max()].min()])


def squared_lengths(vectors: Floats) -> Floats:
    """Sum the squares of each column."""
    return np.einsum("ij,ij->j", vectors, vectors)


def sorted_gaps(units: Floats) -> tuple[Ints, Floats]:
    """Sort each component by magnitude (equations 54-55).

    Returns:
        The order f[i, m], and each sorted value's gap to the one before it (inf for the first).
    """
    # Sorting integers that hold the magnitude above the position is stable, and several times as
    # fast as a stable argsort.
    keys = np.rint(np.abs(units) * 10**TIE_DECIMALS).astype(np.int64) << POSITION_BITS
    keys |= np.arange(units.shape[1])
    keys.sort(axis=1)
    magnitudes, gaps = keys >> POSITION_BITS, np.full(units.shape, np.inf)
    gaps[:, 1:] = (magnitudes[:, 1:] - magnitudes[:, :-1]) / 10**TIE_DECIMALS
    return keys & (2**POSITION_BITS - 1), gaps


def in_time_order(values: np.ndarray, order: Ints) -> np.ndarray:
    """Undo the sorting (equations 62-63)."""
    unsorted = np.empty_like(values)
    unsorted[np.arange(len(values))[:, None], order] = values
    return unsorted
