"""NInFEA's .bin, as OSET writes it: the rate, the rows and the columns, and then float64."""

import struct
from pathlib import Path

from fecg import limits
from fecg.io.formats.contents import Contents
from fecg.io.formats.frames import FrameFile, plain_frames

HEADER_BYTES = 24
DATABASE_FS = 2048
DATABASE_NAMES = [
    *(f"uni_abd{number}" for number in range(1, 25)),
    *(f"bi_tho{number}" for number in range(1, 4)),
    *("dc1", "dc2", "dc3", "dc4", "matrsp", "saw", "sync"),
]


def read_binary(path: Path, head: bytes) -> Contents | None:
    """Read a file whose header fits its size. Only the database's own layout has labels."""
    if path.suffix.lower() != ".bin" or len(head) < HEADER_BYTES:
        return None
    (fs,), n_rows, n_columns = struct.unpack_from("<d", head), _count(head, 8), _count(head, 16)
    if not (1 <= fs <= limits.MAX_FS_HZ and 1 <= n_rows <= limits.MAX_CHANNELS):
        return None
    file = FrameFile(path, HEADER_BYTES, "<f8", n_rows)
    held = file.count()
    if not 0 < held <= n_columns:
        return None
    labelled = (fs, n_rows) == (DATABASE_FS, len(DATABASE_NAMES))
    cut = f"The file is cut short: it holds {held} of the {n_columns} samples that it promises."
    return Contents(
        "NInFEA binary",
        plain_frames(file),
        fs,
        names=DATABASE_NAMES if labelled else [""] * n_rows,
        units=[""] * n_rows,
        warnings=(cut,) if held < n_columns else (),
    )


def _count(head: bytes, offset: int) -> int:
    """Return a size, which writers store as an integer or as a float."""
    (whole,), (real,) = (struct.unpack_from(code, head, offset) for code in ("<Q", "<d"))
    return whole if whole < 2**48 else int(real) if 0 < real < 2**48 and real.is_integer() else 0
