"""The text of OpenSignals, for BITalino and biosignalsplux, whose second line is JSON."""

import json
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from fecg.errors import InputError
from fecg.io.files import library_errors
from fecg.io.formats.contents import Contents
from fecg.io.formats.tables.columns import NOT_AS_LISTED, table_contents
from fecg.io.formats.tables.table import read_columns

MAY_BE_ECG = ("EEG", "RAW", "CUSTOM")  # where no sensor is named as an ECG


def read_text(path: Path, lines: list[str]) -> Contents | None:
    """Read the columns of each device in turn. They are the converter's counts, with no unit."""
    if not lines[0].startswith("# OpenSignals Text File Format"):
        return None
    titles = list(takewhile(lambda line: line.startswith("#"), lines))
    names: list[str] = []
    sensors: list[str] = []
    with library_errors("an OpenSignals file"):
        devices = sorted(json.loads(titles[1][1:]).values(), key=lambda d: d.get("position", 0))
        fs = float(devices[0]["sampling rate"])
        for device in devices:
            n_before = len(device["column"]) - len(device["sensor"])  # a counter, and switches
            names += map(str, [*device["column"][:n_before], *device.get("label", [])])
            names += map(str, device["column"][n_before + len(device.get("label", [])) :])
            sensors += map(str, [""] * n_before + device["sensor"])
    table = read_columns(path, skip=len(titles))
    if not len(table.columns) == len(names) == len(sensors):
        raise InputError(NOT_AS_LISTED)
    wanted = ("ECG",) if any(sensor.startswith("ECG") for sensor in sensors) else MAY_BE_ECG
    table = replace(
        table,
        names=names,
        fs=fs,
        packets=table.columns[0],
        not_ecg=frozenset(i for i, sensor in enumerate(sensors) if not sensor.startswith(wanted)),
    )
    return table_contents(table, "OpenSignals text", None)
