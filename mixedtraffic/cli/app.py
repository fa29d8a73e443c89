"""The `mixedtraffic` command."""

import atexit
import gc
from typing import Annotated

import typer

from mixedtraffic import __version__
from mixedtraffic.cli import (
    comparing,
    inspecting,
    reporting,
    simulating,
    solving,
    studies,
    sweeping,
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

app.command()(inspecting.datasets)
app.command()(inspecting.check)
app.command()(inspecting.export)
app.command()(solving.assign)
app.command()(solving.solve)
app.command()(comparing.compare)
app.command()(sweeping.sweep)
app.command()(studies.run)
app.command()(reporting.report)
app.command()(simulating.simulate)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"mixedtraffic {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Travel times when a robotaxi fleet shares the roads with private drivers.

    Start with: mixedtraffic sweep demo --out results/demo
    """


def main() -> None:
    """Run the command."""
    atexit.register(gc.freeze)  # spares the last collection, a slow walk over Numba's objects
    app(prog_name="mixedtraffic")
