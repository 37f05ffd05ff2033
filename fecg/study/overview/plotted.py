"""What plots.js draws: every column of numbers, with each recording's age and group."""

from typing import Any

from fecg.io.formats.tables.cells import own_unit
from fecg.io.formats.tables.listing import finite_number, is_missing
from fecg.report.words import legible
from fecg.results.row import Row
from fecg.study.summary import COLUMNS, GROUP, carried_columns

UNITS = {"bpm": "bpm", "ms": "ms", "ms2": "ms\N{SUPERSCRIPT TWO}", "s": "s"}
WORDS = {
    **{word: word.upper() for word in ("sdnn", "rmssd", "lf", "mf", "hf", "pr", "qrs", "qt", "f1")},
    "qtc": "QTc",
    "n": "number of",
    "all": "of all intervals",
    "t": "T /",
}


def plotted(rows: list[Row]) -> dict[str, Any]:
    """Return the recordings, and the measures of which any has a value."""
    own = [c for c in COLUMNS if c != "gestation_weeks" and not c.endswith(("_low", "_high"))]
    measures = [(column, _label(column), [_figure(row[column]) for row in rows]) for column in own]
    measures += [(c, c, _numbers(rows, c)) for c in carried_columns(rows) if c != GROUP]
    return {
        "rows": list(map(_recording, rows)),
        "measures": [
            {"column": legible(column), "label": legible(label), "values": values}
            for column, label, values in measures
            if any(value is not None for value in values)
        ],
    }


def _recording(row: Row) -> dict[str, Any]:
    return {
        "name": legible(row["name"]),
        "weeks": row["gestation_weeks"],
        "group": legible(row[GROUP]) if row.get(GROUP) else None,
        "partial": row["status"] == "partial",
        "corrected": bool(row["corrected"]),
        "notUpdated": (row["not_updated"] or "").split(", "),
    }


def _figure(cell: Any) -> float | None:
    return float(cell) if isinstance(cell, int | float) else None


def _numbers(rows: list[Row], column: str) -> list[float | None]:
    """Return a sheet's column, if it holds nothing but numbers that can be read in one way."""
    cells = [row.get(column) or "" for row in rows]
    values = [None if own_unit(cell) else finite_number(cell) for cell in cells]  # dates, times
    is_plain = all(
        is_missing(cell) or (value is not None and value == finite_number(cell, ","))
        for cell, value in zip(cells, values, strict=True)
    )
    return values if is_plain else []


def _label(column: str) -> str:
    *words, last = column.split("_")
    text = " ".join(WORDS.get(word, word) for word in (words if last in UNITS else [*words, last]))
    return text[0].upper() + text[1:] + (f" ({UNITS[last]})" if last in UNITS else "")
