"""The whole fetal ECG, packed for the HTML report's viewer."""

from base64 import b64encode
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fecg.arrays import Floats
from fecg.cardiac.tracking.beats import reliable_rr_ms
from fecg.report import words
from fecg.report.figures import style
from fecg.report.figures.doubts import doubts
from fecg.report.figures.thinning import extremes, run_length_for
from fecg.report.figures.traces import fetal_limit, signal_loss_s
from fecg.results.folder.names import folder_name
from fecg.results.result import Result

MAX_POINTS = 5_000_000  # a byte each, which leaves both reports of a day under 15 MB together
MAX_POINTS_A_SECOND = 1100
RUNS_A_PIECE = 50_000  # a day's signal is too large to copy whole
TOP_LEVEL = 127
NO_SIGNAL_LEVEL = -128


@dataclass(frozen=True)
class Viewer:
    """A trace to pan, zoom and review. Paper cannot do that, so the PDF leaves it out."""

    result: Result
    legend = (style.RELIABLE_BEAT, style.UNRELIABLE_BEAT, style.MATERNAL_BEAT, style.SIGNAL_LOSS)

    @property
    def caption(self) -> str:
        """How to use it, and what it leaves out."""
        text = (
            "The whole fetal ECG. Drag to pan. Zoom with the buttons, or Ctrl and the wheel. "
            "Click on a heart-rate trace to go there; a frame on it shows where you are. Numbers "
            "between beats are intervals in ms. Artefacts much taller than the beats are cut off."
        )
        if self._run_length <= 2:
            return text
        run_ms = 1000 * self._run_length / self.result.provenance.fs
        return f"{text} It keeps the lowest and highest sample of each {run_ms:.3g} ms."

    def data(self) -> dict[str, object]:
        """Return what viewer.js and review.js read. Arrays are little-endian, in base64."""
        result, source = self.result, self.result.provenance
        limit, beats = fetal_limit(result), result.automatic_beats
        actions = result.corrections.actions if result.corrections else ()
        name = folder_name(Path(source.name), source.fetus)
        return {
            "startS": source.start_s,
            "durationS": source.duration_s,
            "firstViewS": result._excerpt.start_s,
            "pointsASecond": source.fs * min(2 / self._run_length, 1),
            "levels": _packed(self._levels(limit), "i1"),
            "limit": limit,
            "unit": words.unit_symbol(result.unit),
            "beatsMs": _packed(np.rint(1000 * beats.time_s), "<u4"),
            "reliable": _packed(beats.reliable, "u1"),
            "rrMs": _packed(np.rint(np.nan_to_num(reliable_rr_ms(beats))), "<u2"),
            "maternalMs": _packed(np.rint(1000 * result.maternal_beats.time_s), "<u4"),
            "lossMs": _packed(np.rint(1000 * signal_loss_s(result)), "<u4"),
            "doubts": doubts(beats),
            "corrections": list(map(vars, actions)),
            "fileName": f"{words.legible(name)}-corrections.csv",
        }

    @property
    def _run_length(self) -> int:
        max_points = min(MAX_POINTS, MAX_POINTS_A_SECOND * self.result.provenance.duration_s)
        return run_length_for(len(self.result.fetal_ecg), max_points)

    def _levels(self, limit: float) -> Floats:
        signal, run_length = self.result.fetal_ecg, self._run_length
        size = RUNS_A_PIECE * run_length
        pieces = []
        for start in range(0, len(signal), size):
            piece = signal[start : start + size]
            shares = np.clip(piece[extremes(piece, run_length)] / limit, -1, 1)
            levels = np.nan_to_num(np.rint(TOP_LEVEL * shares), nan=NO_SIGNAL_LEVEL)
            pieces.append(levels.astype(np.int8))
        return np.concatenate(pieces)


def _packed(values: np.ndarray, dtype: str) -> str:
    return b64encode(values.astype(dtype).tobytes()).decode()
