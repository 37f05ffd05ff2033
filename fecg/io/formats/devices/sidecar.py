"""A JSON file beside a table or an array, as BIDS has it: the rate, the columns, their units."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from fecg.io.files import beside, unpacked
from fecg.io.formats.arrays.variables import Variables, stated_rate, stated_texts
from fecg.io.formats.tables.table import Table
from fecg.io.text import read_text

MAX_BYTES = 2**20


def described(path: Path) -> tuple[Variables, tuple[Path, ...]]:
    """Return what a JSON file that gives the rate says, and then both the files."""
    file = beside(path, f"{unpacked(path).stem}.json")
    if file and file != path and file.stat().st_size < MAX_BYTES:
        with suppress(ValueError, AttributeError, TypeError, RecursionError):  # it is another's
            variables = _variables(json.loads(read_text(file)))
            if stated_rate(variables, [""], None):
                return variables, (path, file)
    return {}, ()


def completed(table: Table, variables: Variables) -> Table:
    """Give a table the rate, the names and the units that it lacks."""
    names, units = stated_texts(variables, len(table.columns))
    return replace(
        table,
        fs=table.fs or stated_rate(variables, [""], None),
        names=[own or name for own, name in zip(table.names, names, strict=True)],
        units=[own or unit for own, unit in zip(table.units, units, strict=True)],
    )


def _variables(content: dict) -> Variables:
    variables = {
        key: np.array(value)
        for key, value in content.items()
        if isinstance(value, str | int | float)
        or (isinstance(value, list) and all(isinstance(each, str) for each in value) and value)
    }
    units = [str(content.get(name, {}).get("Units", "")) for name in content.get("Columns", [])]
    return variables | ({"units": np.array(units)} if any(units) else {})
