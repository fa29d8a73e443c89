"""The `report` command."""

from pathlib import Path
from typing import Annotated

import typer

from mixedtraffic.cli.binding import JsonFlag, QuietFlag
from mixedtraffic.cli.printing import reporting, show_summary

_SHOWN: tuple[str, ...] = ("converged", "report")

FolderArgument = Annotated[
    Path, typer.Argument(metavar="DIR", help="The --out folder of sweep, run, simulate or compare.")
]


def report(folder: FolderArgument, as_json: JsonFlag = False, quiet: QuietFlag = False) -> None:
    """Draw the report again from stored results."""
    from mixedtraffic.api.reporting import report_summary

    with reporting(quiet=quiet):
        summary = report_summary(folder)
    shown = {key: value for key, value in summary.items() if key in _SHOWN}
    show_summary(shown, as_json=as_json)
