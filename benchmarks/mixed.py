"""Mixed traffic on Manhattan at twice its demand, in units U of one pytraf equilibrium."""

import tempfile
from functools import partial
from typing import Any

import mixedtraffic as mt
from benchmarks.measuring import median_seconds, run_command
from benchmarks.peers import pytraf_solver

GAP = 1e-4


def run() -> list[dict[str, Any]]:
    """The unit, two solves, and the whole sweep as a command."""
    scenario = mt.load("manhattan", demand_scale=2)
    unit, _ = median_seconds(partial(pytraf_solver(scenario), GAP))
    rows: list[dict[str, Any]] = [{"work": "U: pytraf", "seconds": unit}]
    mt.solve("demo", pooling=0.5, gap=1e-2)
    for modes in ("", "walk"):
        seconds, result = median_seconds(partial(mt.solve, scenario, modes=modes, gap=GAP))
        rows.append({"work": f"solve {modes}", "seconds": seconds, "converged": result.converged})
    with tempfile.TemporaryDirectory() as out:
        sweep = run_command(f"sweep manhattan --demand-scale 2 --gap {GAP} --out {out}")
    rows.append(
        {
            "work": "sweep 11 x 11",
            "seconds": sweep.seconds,
            "converged": sweep.summary["converged"],
            "peak_mb": sweep.peak_mb,
        }
    )
    return [row | {"in_u": row["seconds"] / unit} for row in rows]
