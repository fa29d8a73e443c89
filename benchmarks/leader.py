"""What a leader gains over the Nash equilibrium, and how many Nash solves that takes."""

from functools import partial
from typing import Any

import mixedtraffic as mt
from benchmarks.measuring import median_seconds

DATASETS = ("sioux-falls", "ema", "manhattan-120")
AMOD = 0.5


def _measure(dataset: str) -> list[dict[str, Any]]:
    solve = partial(mt.solve, mt.load(dataset), amod=AMOD)
    nash_seconds, nash = median_seconds(solve)
    rows = []
    for leader in ("fleet", "social"):
        seconds, led = median_seconds(partial(solve, leader=leader), repeats=3)
        summary = led.summary
        distance = summary.get("bound_distance")
        rows.append(
            {
                "case": f"{dataset}, amod {AMOD:g}",
                "leader": leader,
                "seconds": seconds,
                "over Nash solve": seconds / nash_seconds,
                "gain %": 100 * summary["leader_gain"],
                "time_all change %": 100 * (summary["time_all"] / nash.summary["time_all"] - 1),
                "empty_share at Nash %": 100 * nash.summary["empty_share"],
                "empty_share %": 100 * summary["empty_share"],
                "bound_distance %": None if distance is None else 100 * distance,
                "gap_private": summary["gap_private"],
                "gap_fleet": summary["gap_fleet"],
                "converged": led.converged,
            }
        )
    return rows


def run() -> list[dict[str, Any]]:
    """A row for each network and leader. The seconds include the Nash solve and the bound."""
    mt.solve("sioux-falls", leader="social")  # loads the compiled code
    return [row for dataset in DATASETS for row in _measure(dataset)]
