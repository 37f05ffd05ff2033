"""The fetal reference for a recording, however it is given, and whether it fits."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fecg.errors import InputError
from fecg.io.files import expanded
from fecg.io.references.beat_files import check_beat_rate, read_reference
from fecg.recording import Recording, Reference

PLAUSIBLE_BPM = (50, 250)  # for the median of either heart
END_SLACK_S = 1.0  # a record is often cut a little before its last mark
MIN_COVERED_SHARE = 0.75  # marks at half the recording's rate end halfway
MAX_UNMARKED_S = 2.0
REMEDY = "If they are sample numbers at another rate, give it with --reference-fs."


def fetal_reference(
    recording: Recording,
    given: str | os.PathLike[str] | ArrayLike | None = None,
    reference_fs: float | None = None,
) -> Reference | None:
    """Return the beats to score against: a file's, an array's, or else the recording's own.

    `reference_fs` is the rate at which they count samples, whatever else is said of that.
    """
    check_beat_rate(reference_fs, "--reference-fs")
    if given is not None and not isinstance(given, str | os.PathLike):
        return _from_array(given, reference_fs, recording)
    reference = next((own for own in recording.source.references if own.heart == "fetal"), None)
    if given is not None and not (reference and _is_recording(Path(given), recording)):
        reference = read_reference(given, recording.fs, recording.source, reference_fs)
        if reference.heart == "maternal":
            raise InputError(f"{given} holds the mother's beats. Give fetal ones as the reference.")
    if reference_fs is None:
        return reference
    if reference is None or reference.fs is None:
        cause = f"{reference.origin} gives times" if reference else "there is no reference"
        raise InputError(f"--reference-fs is for sample numbers, and {cause}. Leave it out.")
    return replace(
        reference, time_s=reference.time_s * (reference.fs / reference_fs), fs=reference_fs
    )


def misfit_warnings(reference: Reference | None, recording: Recording) -> list[str]:
    """Say so if the beats cannot be this recording's, or all of them, as they were read."""
    if reference is None or not len(reference.time_s):
        return []
    time_s, duration_s = reference.time_s, recording.duration_s
    n_late = np.count_nonzero(time_s > duration_s + END_SLACK_S)
    interval_s = np.median(np.diff(time_s)) if len(time_s) > 2 else 0
    if n_late:
        n_late = np.count_nonzero(time_s > duration_s)
        misfit = f"{n_late} of {len(time_s)} lie past its end at {duration_s:g} s"
    elif time_s[-1] < min(MIN_COVERED_SHARE * duration_s, duration_s - MAX_UNMARKED_S):
        misfit = f"they end at {time_s[-1]:.1f} s of its {duration_s:g} s"
    elif interval_s and not PLAUSIBLE_BPM[0] <= 60 / interval_s <= PLAUSIBLE_BPM[1]:
        misfit = f"their rate is {60 / interval_s:.0f} bpm"
    else:
        return []
    return [
        f"The reference beats ({reference.origin}) do not fit the recording, so scores against "
        f"them can mislead: {misfit}. {REMEDY}"
    ]


def _is_recording(path: Path, recording: Recording) -> bool:
    own = recording.source.path
    return own is not None and expanded(path).resolve() == own.resolve()


def _from_array(given: ArrayLike, fs: float | None, recording: Recording) -> Reference:
    try:
        time_s = np.sort(np.asarray_chkfinite(given, dtype=float).ravel()) / (fs or 1.0)
    except (TypeError, ValueError):
        raise InputError("The reference must be a file, or finite times in seconds.") from None
    if not fs and len(time_s) and np.median(time_s) > recording.duration_s:
        raise InputError(
            "Most reference beats lie past the recording's end. Give them in seconds, or their "
            "rate as reference_fs."
        )
    return Reference(time_s, "fetal", "given times", fs)
