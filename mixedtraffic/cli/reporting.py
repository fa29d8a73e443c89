"""The `report` command."""

from pathlib import Path
from typing import Annotated

import typer

from mixedtraffic.cli.binding import JsonFlag, QuietFlag
from mixedtraffic.cli.printing import reporting, show_summary

FolderArgument = Annotated[
    Path, typer.Argument(metavar="DIR", help="The --out folder of a sweep or a study.")
]


def report(folder: FolderArgument, as_json: JsonFlag = False, quiet: QuietFlag = False) -> None:
    """Draw the report again from stored results."""
    from mixedtraffic.api.reporting import report_summary

    with reporting(quiet=quiet):
        summary = report_summary(folder)
    show_summary({key: summary[key] for key in ("converged", "report")}, as_json=as_json)
