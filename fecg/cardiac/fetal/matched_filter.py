"""A filter over all leads and a few lags that makes one beat shape stand out from the noise."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.lapack import dpotrs

from fecg.arrays import Floats
from fecg.cardiac.fetal.beat_model import faded
from fecg.cardiac.tracking.compiled import compiled
from fecg.cardiac.tracking.medians import typical
from fecg.cardiac.tracking.pieces import snippets
from fecg.cardiac.tracking.series import TINY, load_diagonal, samples

HALF_SPAN = samples(0.024)
N_LAGS = 2 * HALF_SPAN + 1
BLOCK = samples(1.0)
LOADING = 1e-3  # keeps the filter from trusting a band that is empty
# A beat is part of its own second's noise. Without this share of its energy on the diagonal, a
# clear beat that differs a little from the mean would be filtered out as interference.
TOLERANCE = 0.1
CLEAR_SD = 15.0  # beats this far above the noise can afford a whole share more

Fit = Callable[[Floats, Floats], Floats]  # from beats and their weights to the filtered signal


class MatchedFilter:
    """Taps are the inverse covariance times the mean beat, scaled so that a beat peaks at 1."""

    def __init__(self, leads: Floats) -> None:
        n_leads, n_samples = leads.shape
        length = n_samples + -n_samples % BLOCK
        self._padded = padded = np.zeros((n_leads, length + N_LAGS), np.float32)
        padded[:, HALF_SPAN : HALF_SPAN + n_samples] = leads
        lagged = sliding_window_view(padded, length + 1, axis=1).reshape(n_leads * N_LAGS, -1)
        self._lagged = lagged[:, :n_samples]
        self._blocks = lagged[:, :length].reshape(len(lagged), -1, BLOCK).swapaxes(0, 1)
        first_lags = self._blocks[:, ::N_LAGS] @ self._blocks.swapaxes(1, 2)
        self._covariances = _at_all_lags(first_lags, lagged[:, ::BLOCK].T.copy())
        power = np.einsum("bii->b", self._covariances) + TINY
        overall = np.tensordot(
            np.minimum(1, typical(power - TINY)[0] / power), self._covariances, 1
        )
        self._overall = load_diagonal(overall, LOADING) / len(power)
        self._inverse = np.linalg.inv(self._overall.astype(float))

    def steady(self, beats: Floats, weights: Floats) -> Floats:
        """Apply one filter, fitted on all the beats. It is quick, but flatters those beats."""
        pieces, weights = self._pieces(beats, weights)
        return self.matched_to(weights @ pieces / (weights.sum() + TINY))

    def matched_to(self, shape: Floats) -> Floats:
        """Apply the filter for a shape of (leads, lags)."""
        return self.taps(shape).ravel() @ self._lagged

    def taps(self, shape: Floats) -> Floats:
        """Return the (leads, lags) under which that shape peaks at 1."""
        taps = self._inverse @ shape.ravel()
        return (taps / (taps @ shape.ravel() + TINY)).astype(np.float32).reshape(shape.shape)

    def held_out(self, examples: Floats, height_sd: float) -> Fit:
        """Return a filter that treats each second with taps fitted on other seconds' beats only.

        A second's output is thus no echo of the beats that were chosen in it. Nearer beats count
        more, which follows a fetus that moves, and the noise is that of the second itself.
        """
        local = self._covariances + self._overall
        local[1:] += self._covariances[:-1] / 2
        local[:-1] += self._covariances[1:] / 2
        pieces, weights = self._pieces(examples, np.ones(len(examples)))
        diagonal = np.einsum("bii->bi", local)
        # An artefact must not push the rest of its block below float32's reach, at any lag.
        diagonal += 1e-4 * diagonal.reshape(len(local), -1, N_LAGS).max(axis=2).repeat(N_LAGS, 1)
        shape = np.average(pieces, 0, weights)
        diagonal += (TOLERANCE + (height_sd / CLEAR_SD) ** 2) * (shape @ shape)
        return partial(self._by_block, np.linalg.cholesky(local.astype(float)))

    def _by_block(self, roots: Floats, beats: Floats, weights: Floats) -> Floats:
        pieces, weights = self._pieces(beats, weights)
        apart = np.abs((np.arange(len(self._blocks))[:, None] + 0.5) * BLOCK - beats)
        outside = apart > BLOCK / 2 + 2 * HALF_SPAN
        kernel = faded(weights * outside, apart)
        kernel /= kernel.sum(axis=1, keepdims=True) + TINY
        shapes = kernel @ pieces
        taps = np.array([dpotrs(r.T, shape)[0] for r, shape in zip(roots, shapes, strict=True)])
        taps /= (taps * shapes).sum(axis=1, keepdims=True) + TINY
        return (taps.astype(np.float32)[:, None] @ self._blocks).ravel()[: self._lagged.shape[1]]

    def _pieces(self, beats: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Return each beat's samples, and weights that keep artefacts out of their mean."""
        pieces = snippets(self._padded, beats, 0, N_LAGS - 1).reshape(len(beats), -1)
        power = np.einsum("ij,ij->i", pieces, pieces) + TINY
        return pieces, weights * np.minimum(1, 2 * np.sort(power)[len(power) * 3 // 4] / power)


@compiled
def _at_all_lags(first_lags: Floats, borders: Floats) -> Floats:
    """Complete each block's covariance from the rows of each lead's first lag.

    One lag on, a sum of products gains a sample at the block's end and loses one at its start.
    """
    n_blocks, n_leads, size = first_lags.shape
    covariances = np.empty((n_blocks, size, size), np.float32)
    for block in range(n_blocks):
        start, end = borders[block], borders[block + 1]
        for row in range(size):
            sums, before = covariances[block, row], covariances[block, row - 1]
            if row % N_LAGS == 0:
                for i in range(size):
                    sums[i] = first_lags[block, row // N_LAGS, i]
                continue
            gained, lost = end[row - 1], start[row - 1]
            for i in range(size - 1):
                sums[i + 1] = before[i] + (gained * end[i] - lost * start[i])
            for lead in range(n_leads):
                sums[lead * N_LAGS] = first_lags[block, lead, row]
    return covariances
