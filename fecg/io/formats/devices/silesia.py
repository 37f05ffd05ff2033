"""The .ecg files of Matonia et al. 2020: eight columns of big-endian int16, in tenths."""

from pathlib import Path

import numpy as np

from fecg.errors import InputError
from fecg.io.formats.contents import Contents
from fecg.io.formats.frames import FrameFile, plain_frames

FS = 500.0
GAIN = 10.0
NAMES = [*(f"Abdomen_{n}" for n in range(1, 5)), *(f"derived_{n}" for n in range(1, 5))]
SCALP_COLUMNS = 2  # of the files that hold the scalp lead, raw and filtered
VALUES_TO_JUDGE = 2**16
ASSUMED = (
    f"The file has no header. It is taken as one of Matonia et al. 2020: {FS:g} Hz, with four "
    "abdominal leads and four that are derived from them."
)


def read_binary(path: Path, head: bytes) -> Contents | None:
    """Read a file that is smoothest in this layout, since many devices use the extension."""
    if path.suffix.lower() != ".ecg":
        return None
    layout = _smoothest_layout(np.fromfile(path, ">i2", VALUES_TO_JUDGE))
    if layout == (">", SCALP_COLUMNS):
        raise InputError(
            "it has two columns, as the scalp lead of Matonia et al. 2020 has, which is never "
            "an input; name the file of abdominal signals"
        )
    if layout != (">", len(NAMES)) or path.stat().st_size % (2 * len(NAMES)):
        return None
    return Contents(
        "Silesia binary",
        plain_frames(FrameFile(path, 0, ">i2", len(NAMES)), GAIN),
        FS,
        NAMES,
        [""] * len(NAMES),
        warnings=(ASSUMED,),
        not_ecg=frozenset(range(4, 8)),
    )


def _smoothest_layout(values: np.ndarray) -> tuple[str, int]:
    """Return the byte order and the number of columns at which neighbouring rows differ least."""
    readings = {order: values.view(f"{order}i2").astype(np.float64) for order in "<>"}
    roughness = {
        (order, width): np.abs(read[width:] - read[:-width]).mean() if len(read) > width else np.inf
        for order, read in readings.items()
        for width in range(1, 2 * len(NAMES))
    }
    return min(roughness, key=roughness.__getitem__)
