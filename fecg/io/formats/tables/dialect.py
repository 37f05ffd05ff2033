"""How a text table separates its cells and groups its digits."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

from fecg.io.formats.tables.cells import bare, is_doubtful, number

DELIMITERS = ("\t", ";", "|", ",", None)  # None is any run of white space
LINES_TO_JUDGE = 40
CELLS_TO_JUDGE = 600  # of a line

_WORD = re.compile(r"""'[^']*'(?!\S)|"[^"]*"|[^\s(\[]+(?:\s*[(\[][^\d)\]]*[)\]])?|\S+""")
_DECIMAL = re.compile(r"[-+\u2212(]?(?:\d+|\d{1,3}(?:[ '.,]\d{3})+)?([.,])\d+(?:[eE][-+]?\d+)?")
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class Dialect:
    """A delimiter, and the point or comma that groups thousands if there is one."""

    delimiter: str | None
    thousands: str = ""

    def split(self, line: str) -> list[str]:
        """Return the cells of a line."""
        if self.delimiter is None:
            return _WORD.findall(line) if re.search(r"""['"(\[]""", line) else line.split()
        if '"' not in line:
            return line.split(self.delimiter)
        try:
            return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error:
            return [line]

    def numbers(self, cells: list[str]) -> list[float | None]:
        """Return each cell's value: NaN if it is missing, None if it is text."""
        if self.thousands != ".":
            with suppress(ValueError):
                return list(map(float, cells))
        return [number(cell, self.thousands) for cell in cells]


def sniff(lines: list[str], later: Iterable[str] = ()) -> Dialect:
    """Return the dialect under which the last of these lines are rows of numbers of one width.

    If they hold only whole numbers, the `later` lines show what a point or a comma is.
    """
    filled = [line for line in lines if re.search(r"\d", line)]
    delimiter = max(DELIMITERS, key=lambda mark: _fit(filled[-LINES_TO_JUDGE:], Dialect(mark)))
    rows = _rows(filled[len(filled) // 2 :], delimiter)
    if not any(map(_DECIMAL.fullmatch, chain(*rows))):
        marked = re.compile(r'\d\.\d|"[-+]?\d+,\d' if delimiter == "," else r"\d[.,]\d")
        rows += _rows(islice(filter(marked.search, later), len(lines)), delimiter)
    return Dialect(delimiter, _thousands_mark(rows))


def _rows(lines: Iterable[str], delimiter: str | None) -> list[list[str]]:
    rows = (Dialect(delimiter).split(line)[:CELLS_TO_JUDGE] for line in lines)
    return [list(map(bare, row)) for row in rows]


def _fit(lines: list[str], dialect: Dialect) -> tuple[float, int]:
    """Score a delimiter by the share of numbers in the rows of the most usual width."""
    rows = [dialect.split(line) for line in lines]
    rows = [row for row in rows if len(row) > 1 or (row and dialect.delimiter is None)]
    if not rows:
        return 0.0, 0
    width = Counter(map(len, rows)).most_common(1)[0][0]
    values = [dialect.numbers(row[:CELLS_TO_JUDGE]) for row in rows if len(row) == width]
    return sum(1 - row.count(None) / len(row) for row in values), width


def _thousands_mark(rows: list[list[str]]) -> str:
    """Return the mark that is never certain to be a decimal one, where the cells show which."""
    decimals = [match for match in map(_DECIMAL.fullmatch, chain(*rows)) if match]
    certain = {m[1] for m in decimals if not is_doubtful(m[0]) and m[0].count(m[1]) == 1}
    if certain:
        return _OTHER_MARK[certain.pop()] if len(certain) == 1 else ""
    # 987 beside 1,234 shows it only within one series: a time of 1.234 s may stand beside a count.
    along_rows = len(rows) < max(map(len, rows), default=0)
    for cells in rows if along_rows else zip_longest(*rows, fillvalue=""):
        marked = next(filter(None, map(_DECIMAL.fullmatch, cells)), None)
        if marked and any(re.fullmatch(r"-?\d{2,3}", cell) for cell in cells):
            return marked[1]
    return ""
