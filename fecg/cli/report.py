"""fecg report."""

from pathlib import Path

import click

from fecg.cli.options import PATH
from fecg.cli.terminal import say
from fecg.results.folder.outputs import report_names, staged


@click.command()
@click.argument("result_dir", type=PATH)
def report(result_dir: Path) -> None:
    """Draw a saved result's reports again.

    RESULT_DIR is the folder that holds result.json. The recording is not needed.
    """
    from fecg.report.write import write_reports
    from fecg.results.result import load_result

    result, names = load_result(result_dir), report_names()
    with staged(result_dir, names) as staging:
        write_reports(result, [staging / name for name in names])
    for name in names:
        say(str(result_dir / name))
