"""The folder of `simulate`: its tables, and a manifest that lets the report be drawn again."""

import shlex
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mixedtraffic.errors import InputError, listing
from mixedtraffic.io.export import write_table
from mixedtraffic.model.network import Network
from mixedtraffic.model.scenario import Provenance
from mixedtraffic.options.base import flag
from mixedtraffic.options.simulating import SimulateCall
from mixedtraffic.simulation.result import Simulation
from mixedtraffic.study.archive import NETWORK, read_network, write_json, write_network
from mixedtraffic.study.axes import typed
from mixedtraffic.study.describe import package_versions
from mixedtraffic.study.folder import discard
from mixedtraffic.study.manifest import FORMAT_VERSION, MANIFEST, read_any_manifest
from mixedtraffic.study.store import FIGURES, REPORT, TABLE

if TYPE_CHECKING:
    import pandas as pd

KIND = "simulation"
_TABLES = {
    "table": TABLE,
    "runs": "runs.csv",
    "trips": "trips.csv",
    "timeline": "timeline.csv",
    "links": "links.csv",
}
_CONTENTS = (*_TABLES.values(), NETWORK, REPORT, FIGURES)
_DRAWN_OF_TRIPS = ["policy", "vehicles", "is_request", "request_time", "wait"]
_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class StoredSimulation:
    """What a report needs of a simulation's folder. The tables are those of `Simulation`."""

    folder: Path
    name: str
    command: str
    settings: dict[str, Any]
    facts: dict[str, Any]
    provenance: Provenance
    network: Network
    table: "pd.DataFrame"
    trips: "pd.DataFrame"
    timeline: "pd.DataFrame"
    links: "pd.DataFrame"


def require_usable(folder: Path) -> None:
    """Raise `InputError` if writing there would replace anything but an earlier simulation."""
    if (folder / MANIFEST).exists():
        if (kind := read_any_manifest(folder).get("kind")) != KIND:
            raise InputError(f"{folder} holds other results ({kind}). Choose another --out.")
    elif taken := [name for name in _CONTENTS if (folder / name).exists()]:
        raise InputError(
            f"{folder} already has {listing(taken)}, which no simulation left there. "
            "Move them, or choose another --out."
        )


def simulate_command(source: str, call: SimulateCall) -> str:
    """The shell command that repeats a call."""
    words = ["mixedtraffic", "simulate", source]
    for name, value in call.model_dump(exclude_unset=True, exclude_none=True).items():
        if isinstance(value, bool):
            words += [flag(name)] * value
        elif isinstance(value, tuple):
            words += [flag(name), ",".join(map(typed, value))] * bool(value)
        else:
            words += [flag(name), typed(value)]
    return shlex.join(words)


def write_simulation(result: Simulation, folder: Path, command: str) -> None:
    """Store a result in place of an earlier one. The manifest vouches for the other files."""
    discard(folder, _CONTENTS)
    manifest = {
        "format_version": FORMAT_VERSION,
        "kind": KIND,
        "name": result.scenario.name,
        "command": command,
        "settings": result.options.model_dump(mode="json"),
        "facts": result.facts,
        "provenance": asdict(result.scenario.provenance),
        "packages": package_versions(),
    }
    write_json(folder / MANIFEST, manifest)
    write_network(folder, result.scenario.network)
    for name, file in _TABLES.items():
        table = getattr(result, name)
        write_table(
            table.round(_DECIMALS) if name in ("trips", "timeline") else table, folder / file
        )


def read_simulation(folder: Path) -> StoredSimulation:
    """A stored simulation, with only the columns of its trips that a report draws."""
    import pandas as pd

    manifest = read_any_manifest(folder)
    try:
        return StoredSimulation(
            folder=folder,
            **{key: manifest[key] for key in ("name", "command", "settings", "facts")},
            provenance=Provenance(**manifest["provenance"]),
            network=read_network(folder),
            table=pd.read_csv(folder / TABLE),
            trips=pd.read_csv(folder / _TABLES["trips"], usecols=_DRAWN_OF_TRIPS),
            timeline=pd.read_csv(folder / _TABLES["timeline"]),
            links=pd.read_csv(folder / _TABLES["links"], low_memory=False),
        )
    except (FileNotFoundError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{folder} is incomplete or damaged ({error}). Run the simulation again."
        ) from None
