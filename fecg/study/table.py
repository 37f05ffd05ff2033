"""A study's table and page, which cover every finished result in its folder.

Figures come from each result.json. Only the table knows the inputs, the errors and the sheet's
columns, so those are taken over from the earlier one.
"""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fecg.io.formats.tables.listing import finite_number
from fecg.results.folder import outputs
from fecg.results.folder.edits import EDITED, has_edited_beats
from fecg.results.row import Row, result_row
from fecg.study.job import read_content
from fecg.study.summary import COLUMNS, FAILED, read_summary, write_summary

STUDY_FILES = (outputs.SUMMARY, outputs.INDEX)
SET_ASIDE = ".fecg-earlier-summary.csv"


@dataclass(frozen=True)
class Earlier:
    """The rows of the last table by their names, and when it was written."""

    rows: dict[str, Row]
    written_ns: int = 0

    def known(self, name: str) -> Row:
        """Return a recording's cells that no result holds."""
        return {
            c: v for c, v in self.rows.get(name, {}).items() if c == "input" or c not in COLUMNS
        }


def is_study(folder: Path) -> bool:
    """Whether a batch has left its table here."""
    return outputs.is_ours(folder / outputs.SUMMARY)


def read_earlier(folder: Path) -> Earlier:
    """Return the last table that was written, even if a later run was interrupted."""
    path = folder / (outputs.SUMMARY if is_study(folder) else SET_ASIDE)
    if not path.is_file():
        return Earlier({})
    return Earlier({row["name"]: row for row in read_summary(path)}, path.stat().st_mtime_ns)


def set_aside(folder: Path) -> None:
    """Hide the table and remove the page, once they may be untrue."""
    if is_study(folder):
        (folder / outputs.SUMMARY).replace(folder / SET_ASIDE)
    outputs.remove_ours(folder, STUDY_FILES)


def stored_row(folder: Path, skipped: bool = True) -> Row:
    """Return the cells that a finished result fills."""
    row = result_row(read_content(folder), skipped)
    if skipped and has_edited_beats(folder):
        row["warnings"] = " | ".join(filter(None, [EDITED, row["warnings"]]))
    return row


def write_table(folder: Path, earlier: Earlier, fresh: list[Row]) -> list[Row]:
    """Write summary.csv and index.html with these rows and all others, and return every row."""
    from fecg.study.overview.page import write_index  # which loads Jinja

    rows = {row["name"]: row for row in fresh}
    with os.scandir(folder) as entries:
        stored = sorted(entry.name for entry in entries if not entry.name.startswith(".fecg"))
    names = list(dict.fromkeys([*earlier.rows, *rows, *stored]))
    for name in names:
        if name not in rows and (row := _other_row(folder / name, name, earlier)):
            rows[name] = row
    ordered = [dict.fromkeys(COLUMNS) | rows[name] for name in names if name in rows]
    with outputs.staged(folder, STUDY_FILES) as staging:
        write_summary(ordered, staging / outputs.SUMMARY)
        write_index(ordered, folder, staging / outputs.INDEX)
    (folder / SET_ASIDE).unlink(missing_ok=True)
    return ordered


def _other_row(folder: Path, name: str, earlier: Earlier) -> Row | None:
    """A failure stands while its input is there, unless a result has been written since."""
    before, known = earlier.rows.get(name, {}), {"name": name} | earlier.known(name)
    failed = before.get("status") == FAILED and os.path.lexists(before.get("input") or "")
    with suppress(OSError, ValueError, LookupError, TypeError):  # no finished result
        path = folder / outputs.RESULT_JSON
        if outputs.is_ours(path) and not (failed and path.stat().st_mtime_ns <= earlier.written_ns):
            return known | stored_row(folder)
    if not failed:
        return None
    age = finite_number(before.get("gestation_weeks") or "")
    return known | {"status": FAILED, "error": before.get("error"), "gestation_weeks": age}
