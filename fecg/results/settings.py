"""The choices that a user can make about an extraction, and the TOML files that hold them."""

import tomllib
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from fecg.errors import InputError
from fecg.io.files import expanded
from fecg.io.text import read_text
from fecg.separation.names import METHODS, Method

FORMAT_VERSION = 1
MAINS_RANGE_HZ = (45, 65)  # every public grid runs near 50 or 60 Hz


@dataclass(frozen=True)
class Settings:
    """How the chain runs. The `paper` pipeline turns off `cancel_maternal` and `refine`."""

    method: Method = "global2"
    threshold: float | Literal["auto"] = "auto"
    cancel_maternal: bool = True
    refine: bool = True
    mains_hz: float | Literal["auto"] = "auto"


PIPELINES = {"default": Settings(), "paper": Settings(cancel_maternal=False, refine=False)}


def resolve_settings(
    pipeline: str | PathLike[str], method: str | None = None, threshold: float | str | None = None
) -> Settings:
    """Return a named pipeline's or a TOML file's settings, overridden by the other arguments."""
    settings = PIPELINES[pipeline] if pipeline in PIPELINES else _read(Path(pipeline))
    given = {"method": method, "threshold": threshold}
    return _updated(settings, {key: value for key, value in given.items() if value is not None})


def checked_fetus(fetus: Any) -> int:
    """Return which of twins is wanted, or refuse the number."""
    if isinstance(fetus, bool) or not isinstance(fetus, Real) or fetus not in (1, 2):
        raise InputError(f"fetus must be 1, or 2 for the other of twins, not {fetus!r}.")
    return 1 if fetus == 1 else 2


def _read(path: Path) -> Settings:
    path = expanded(path)
    if not path.is_file():
        raise InputError(f"No pipeline '{path}': give {', '.join(PIPELINES)} or a TOML file.")
    try:
        values = tomllib.loads(read_text(path))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from error
    try:
        _check_keys(values)
        del values["format_version"]
        return _updated(Settings(), values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _check_keys(values: dict[str, Any]) -> None:
    version = values.get("format_version")
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(f"format_version {version} needs a newer fecg; upgrade it.")
    known = ["format_version", *(field.name for field in fields(Settings))]
    for key in values:
        if key not in known:
            close = get_close_matches(key.lower(), known, n=1)
            hint = f"Did you mean '{close[0]}'?" if close else f"The keys are {', '.join(known)}."
            raise InputError(f"unknown key {key!r}. {hint}")
    if type(version) is not int or version < 1:
        raise InputError(f"the file needs the line 'format_version = {FORMAT_VERSION}'.")


def _updated(settings: Settings, values: dict[str, Any]) -> Settings:
    return replace(settings, **{key: _checked(key, value) for key, value in values.items()})


def _checked(key: str, value: Any) -> Any:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    is_auto = isinstance(value, str) and value == "auto"
    low_hz, high_hz = MAINS_RANGE_HZ
    match key:
        case "method":
            valid, wanted = value in METHODS, f"one of {', '.join(METHODS)}"
        case "threshold":
            valid = is_auto or (is_number and 0 < value <= 1)
            wanted = "'auto' or a number above 0 and at most 1"
        case "mains_hz":
            valid = is_auto or (is_number and low_hz <= value <= high_hz)
            wanted = f"'auto' or a number from {low_hz} to {high_hz}"
        case _:
            valid, wanted = isinstance(value, bool), "true or false"
    if not valid:
        raise InputError(f"{key} must be {wanted}, not {value!r}.")
    return float(value) if is_number else value
