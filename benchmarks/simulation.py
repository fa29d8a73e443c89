"""The simulator on the case of Zhang, Rossi and Pavone (2016): real-time factor and peak memory.

Each policy runs in a process of its own, on one thread, after a short run that loads the kernels.
"""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

POLICIES = ("congestion-aware", "point-to-point", "none", "private")
CITY = {"demand_scale": 1 / 6, "capacity_scale": 0.1}
VEHICLES = 7000
_MEASURES = ("requested", "completed", "wait_mean", "travel_mean", "rebalancing_mean")


def _peak_bytes() -> int:
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, ru_maxrss starts from the parent's peak.
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes on macOS


def measure(policy: str) -> dict[str, Any]:
    """Time one `simulate`, with its flow model. The memory is that of this whole process."""
    import mixedtraffic as mt

    scenario = mt.load("manhattan", **CITY)
    options = {"policy": policy, "vehicles": VEHICLES, "spread": "even", "jobs": 1}
    mt.simulate(scenario, duration=10, **options)
    started = time.perf_counter()
    summary = mt.simulate(scenario, **options).summary
    seconds = time.perf_counter() - started
    return {
        "policy": policy,
        "seconds": seconds,
        "real_time_factor": summary["duration"] * 60 / seconds,
        "peak_mb": _peak_bytes() / 1e6,
        **{key: summary[key] for key in _MEASURES},
    }


def run() -> list[dict[str, Any]]:
    """A row per policy."""
    outputs = (subprocess.check_output([sys.executable, __file__, each]) for each in POLICIES)
    return [json.loads(output) for output in outputs]


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1]) if sys.argv[1:] else run(), indent=1))
