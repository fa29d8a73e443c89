"""From a SOURCE and its options to a scenario."""

import os
from dataclasses import replace
from pathlib import Path

from mixedtraffic.errors import InputError, suggestion
from mixedtraffic.io import formats, matlab, trips
from mixedtraffic.io.catalogue import DATASETS, Dataset
from mixedtraffic.io.reading import Reading
from mixedtraffic.io.roads import build_layer, build_network
from mixedtraffic.io.text import suffix
from mixedtraffic.model.scenario import Provenance, Scenario
from mixedtraffic.options.reading import ReadOptions


def read_scenario(source: str | os.PathLike[str], options: ReadOptions) -> Scenario:
    """Read a named dataset, or a network file or folder with the files that `options` name."""
    if isinstance(source, str) and source.lower() in DATASETS:
        return _read_dataset(source.lower(), DATASETS[source.lower()], options)
    path = Path(source)
    if not path.exists() and not path.suffix and len(path.parts) == 1:
        raise InputError(
            f"'{path}' is neither a dataset nor a file.{suggestion(path.name, DATASETS)} "
            "'mixedtraffic datasets' lists the names."
        )
    return _assemble(path, Reading(options))


def _read_dataset(name: str, dataset: Dataset, options: ReadOptions) -> Scenario:
    paths = dataset.paths()
    known = frozenset(paths.values())
    path = paths.pop("source")
    given = options.model_dump(exclude_unset=True, exclude_none=True)
    reading = Reading(ReadOptions.parse({**dataset.options, **paths, **given}), known)
    reading.notes += dataset.notes
    scenario = _assemble(path, reading)
    if dataset.trip_factor != 1 and options.demand is None:
        scenario = replace(scenario, demand=scenario.demand.scaled(dataset.trip_factor))
    if not dataset.has_lengths and options.length_unit is None:
        scenario = replace(scenario, network=replace(scenario.network, length=None))
    provenance = replace(
        scenario.provenance, credit=dataset.credit, terms=dataset.terms, synthetic=dataset.synthetic
    )
    return replace(scenario, name=name, provenance=provenance)


def _assemble(path: Path, reading: Reading) -> Scenario:
    options = reading.options
    table = None
    if suffix(path) == ".mat":
        roads, table = matlab.read_graphs(path, reading)
    else:
        roads = formats.read_roads(path, reading)
    if options.nodes:
        roads = replace(roads, nodes=formats.read_nodes(options.nodes, reading))
    network = build_network(roads, reading)
    if options.demand:
        table = formats.read_trips(options.demand, reading)
    if table is None:
        raise InputError(f"{path}: a network needs trips. Give them with --demand FILE.")
    found = trips.between_zones(table, table.amounts("trips"), network, roads.nodes, reading)
    demand = trips.demand_of(trips.routable(found, network, reading))
    walk, transit = (
        build_layer(formats.read_roads(each, reading).links, network, reading) if each else None
        for each in (options.walk_network, options.transit_network)
    )
    if walk is None and suffix(path) == ".mat":
        walk = matlab.straight_walks(network, path, reading)
    hashes = tuple((each.name, digest) for each, digest in reading.hashes.items())
    return Scenario(
        name=path.name,
        network=network,
        demand=demand,
        period=reading.period,
        walk=walk,
        transit=transit,
        provenance=Provenance(hashes=hashes, notes=tuple(reading.notes)),
    )
