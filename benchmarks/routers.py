"""Time and memory of each router on the full Manhattan network."""

from typing import Any

from benchmarks.measuring import run_command

ROUTERS = ("exact", "cars", "cars3", "disjoint", "frank-wolfe", "threshold", "unaware")
CASES = ("--amod 1 --background 0.8", "--amod 0.5 --demand-scale 2")
GAP = 1e-3  # the tightest power of ten that every router reaches in both cases


def run() -> list[dict[str, Any]]:
    """A row per case and router, each a command of its own."""
    rows = []
    for case in CASES:
        for router in ROUTERS:
            run_command(f"solve sioux-falls --router {router}")  # compiles what it needs
            solved = run_command(f"solve manhattan {case} --router {router} --gap {GAP}")
            rows.append(
                {
                    "case": case,
                    "router": router,
                    "converged": solved.summary["converged"],
                    "solving_seconds": solved.summary["seconds"],
                    "peak_mb": solved.peak_mb,
                }
            )
    return rows
