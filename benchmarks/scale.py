"""Time and memory of `solve` on the largest datasets, and on Manhattan made ten times as large."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import mixedtraffic as mt
from benchmarks.measuring import run_command
from mixedtraffic.model.demand import Demand
from mixedtraffic.model.network import Network

FACTOR = 10
_SPREAD = 12  # neighbouring zones share some of their nearest nodes, so this gives FACTOR


def with_more_links(scenario: mt.Scenario) -> mt.Scenario:
    """Every link cut into ten in a row: the same equilibrium, on paths ten times as long."""
    network = scenario.network
    inner = network.n_nodes + np.arange(network.n_links * (FACTOR - 1))
    chain = np.column_stack([network.tail, inner.reshape(network.n_links, -1), network.head])
    longer = Network(
        node_ids=range(1, inner[-1] + 2),
        tail=chain[:, :-1].ravel(),
        head=chain[:, 1:].ravel(),
        capacity=np.repeat(network.capacity, FACTOR),
        free_flow_time=np.repeat(network.free_flow_time / FACTOR, FACTOR),
    )
    return mt.Scenario(network=longer, demand=scenario.demand, period=scenario.period)


def with_more_pairs(scenario: mt.Scenario) -> mt.Scenario:
    """The same trips, each pair's spread over pairs of the nodes nearest to its ends."""
    network, demand, rng = scenario.network, scenario.demand, np.random.default_rng(0)
    apart = np.linalg.norm(network.coordinates[:, None] - network.coordinates, axis=2)
    nearest = np.argsort(apart, axis=1, kind="stable")[:, :4]
    choice = np.argsort(rng.random((len(demand), 16)))[:, :_SPREAD]
    spread = Demand(
        nearest[demand.origin[:, None], choice // 4].ravel(),
        nearest[demand.destination[:, None], choice % 4].ravel(),
        np.repeat(demand.trips / _SPREAD, _SPREAD),
    )
    return replace(scenario, demand=spread)


def run() -> list[dict[str, Any]]:
    """A row per case, each a whole command with its start-up and reading."""
    manhattan = mt.load("manhattan", demand_scale=2)
    cities = {
        "manhattan x 2": manhattan,
        "ten times the links": with_more_links(manhattan),
        "ten times the pairs": with_more_pairs(manhattan),
    }
    run_command("solve demo --pooling 0.5")
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for number, (name, city) in enumerate(cities.items()):
            folder = Path(scratch, str(number))
            mt.export(city, format="csv", out=folder)
            source = f"{folder}/links.csv --demand {folder}/demand.csv --period {city.period}"
            rows += [measure(name, city, source, pooling) for pooling in (0.0, 0.5)]
    for name, pooling in (("chicago-sketch", 0.0), ("chicago-sketch", 0.5), ("berlin-center", 0.0)):
        rows.append(measure(name, mt.load(name), name, pooling))
    return rows


def measure(name: str, city: mt.Scenario, source: str, pooling: float) -> dict[str, Any]:
    """Half the trips by fleet, to the default gap."""
    solved = run_command(f"solve {source} --amod 0.5 --pooling {pooling}")
    return {
        "city": name,
        "links": city.network.n_links,
        "od_pairs": len(city.demand),
        "pooling": pooling,
        "converged": solved.summary["converged"],
        "solving_seconds": solved.summary["seconds"],
        "command_seconds": solved.seconds,
        "peak_mb": solved.peak_mb,
    }
