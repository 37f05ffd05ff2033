"""fecg correct."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fecg.cli.options import PATH
from fecg.cli.terminal import figure, say, say_columns, say_warning
from fecg.errors import InputError
from fecg.report.saving import save_with_reports
from fecg.report.words import count, percent
from fecg.results.folder import outputs
from fecg.results.folder.names import folder_name

if TYPE_CHECKING:
    from fecg.results.result import Result


@click.command()
@click.argument("result_dir", type=PATH)
@click.argument("file", type=PATH, required=False)
@click.option("--withdraw", is_flag=True, help="Go back to the automatic beats.")
def correct(result_dir: Path, file: Path | None, withdraw: bool) -> None:
    """Apply a reviewer's corrections to a saved result.

    FILE comes from the HTML report, or is a table with the columns action, time_s and end_s. It
    takes the place of any earlier corrections. The recording is not needed.
    """
    if withdraw == (file is not None):
        raise click.UsageError("Give either a file of corrections or --withdraw.")
    from fecg.results.folder.earlier import stored_array
    from fecg.results.result import load_result
    from fecg.study.run import changing_result

    with changing_result(result_dir) as table:
        with warnings.catch_warnings(action="ignore"):  # saving tells of an edited beats.csv
            before = load_result(result_dir)
        if file:
            _check_owner(file, result_dir.resolve(), before)
        after = before.corrected(file)
        reports = _present(result_dir, outputs.report_names())
        export = _present(result_dir, outputs.export_names())
        fingerprint = str(stored_array(result_dir, "fingerprint"))
        notes = save_with_reports(after, result_dir, reports, fingerprint, export)
    for warning in (*notes, *_dropped(before, after), *after.warnings):
        say_warning(warning)
    state = "corrected" if after.corrections else "back to the automatic beats"
    say(f"{result_dir.resolve().name}: {state}.")
    say_columns(list(zip(*_columns(before, after), strict=True)))
    say(f"Updated {result_dir}" + (f" and {table}" if table else ""))


def _check_owner(file: Path, folder: Path, result: "Result") -> None:
    """The report names its download after the recording, and neighbours are easily mixed up."""
    name, found, _ = file.name.rpartition("-corrections")
    own = folder_name(Path(result.provenance.name), result.provenance.fetus)
    is_other = found and name not in (own, folder.name)
    if is_other and outputs.is_ours(folder.parent / name / outputs.RESULT_JSON):
        raise InputError(
            f"{file.name} is named for {name}, not {folder.name}. Check the folder, or rename it."
        )


def _present(folder: Path, names: list[str]) -> list[str]:
    return [Path(name).suffix[1:] for name in names if outputs.is_ours(folder / name)]


def _dropped(before: "Result", after: "Result") -> list[str]:
    if not (before.corrections and after.corrections):
        return []
    n_dropped = len(set(before.corrections.actions) - set(after.corrections.actions))
    message = (
        f"The file leaves out {count(n_dropped, 'earlier correction')}, now withdrawn. To add to "
        "earlier corrections, list them too, as a download from the corrected report does."
    )
    return [message] if n_dropped else []


def _columns(before: "Result", after: "Result") -> list[tuple[str, ...]]:
    figures = [
        (
            heading,
            f"{len(result.beats)} ({result.beats.reliable.sum()} reliable)",
            percent(result.reliable_fraction),
            figure(result.heart_rate, ".1f", "bpm"),
            figure(result.measures.rmssd_ms, ".1f", "ms"),
        )
        for heading, result in (("Before", before), ("Now", after))
    ]
    return [("", "Fetal beats", "Reliable signal", "Fetal heart rate", "RMSSD"), *figures]
