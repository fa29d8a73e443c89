"""The wait before a command solves: on the first run, which compiles, and on later ones."""

import statistics
import tempfile
from typing import Any

from benchmarks.measuring import run_command

COMMANDS = ("assign demo", "solve demo --pooling 0.5", "solve manhattan --modes walk --gap 1e-2")


def run() -> list[dict[str, Any]]:
    """A row per command: its wall time less the `seconds` that it reports."""
    rows = []
    for words in COMMANDS:
        with tempfile.TemporaryDirectory() as cache:
            runs = [run_command(words, {"NUMBA_CACHE_DIR": cache}) for _ in range(4)]
        first, *later = (each.seconds - each.summary["seconds"] for each in runs)
        rows.append({"command": words, "first_run": first, "later_runs": statistics.median(later)})
    return rows
