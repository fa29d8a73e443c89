"""One user equilibrium, beside the peers, at a gap that is recomputed from each code's flows."""

from typing import Any

import mixedtraffic as mt
from benchmarks.measuring import median_seconds, relative_gap
from benchmarks.peers import Solver, aequilibrae_solver, pytraf_solver

CASES = [
    ("chicago-sketch", 1, 1e-8, {"pytraf": pytraf_solver}),
    ("berlin-center", 1, 1e-8, {"pytraf": pytraf_solver}),
    ("manhattan", 2, 1e-6, {"pytraf": pytraf_solver, "AequilibraE": aequilibrae_solver}),
]


def own_solver(scenario: mt.Scenario, threads: int | None = None) -> Solver:
    """All of `assign`, with its set-up and its table of links."""
    return lambda gap: mt.assign(scenario, gap=gap, threads=threads).links["flow"].to_numpy()


def measure(scenario: mt.Scenario, solver: Solver, gap: float) -> dict[str, float]:
    """The time to `gap`, and the gap that the flows truly have."""
    seconds, flow = median_seconds(lambda: solver(gap))
    return {"seconds": seconds, "gap": relative_gap(scenario, flow)}


def run() -> list[dict[str, Any]]:
    """A row per network and code."""
    own_solver(mt.load("demo"))(1e-3)
    rows = []
    for name, scale, gap, peers in CASES:
        scenario = mt.load(name, demand_scale=scale)
        solvers = {
            "mixedtraffic": own_solver(scenario),
            "mixedtraffic, one thread": own_solver(scenario, 1),
            **{peer: make(scenario) for peer, make in peers.items()},
        }
        measured = {code: measure(scenario, solver, gap) for code, solver in solvers.items()}
        ours = measured["mixedtraffic"]["seconds"]
        rows += [
            {"network": name, "asked": gap, "code": code, **row, "over_ours": row["seconds"] / ours}
            for code, row in measured.items()
        ]
    return rows
