"""The folder of one `solve` or `assign`: its tables, and a manifest that lists them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mixedtraffic.errors import InputError, listing
from mixedtraffic.game.result import Result
from mixedtraffic.io.export import write_geojson, write_table
from mixedtraffic.options.base import Options
from mixedtraffic.study.archive import write_json
from mixedtraffic.study.describe import input_hashes, package_versions, scenario_facts
from mixedtraffic.study.folder import discard, sole_writer
from mixedtraffic.study.manifest import FORMAT_VERSION, MANIFEST, read_any_manifest

if TYPE_CHECKING:
    import pandas as pd

_GEOJSON = "links.geojson"
_FILES = ("links.csv", "od.csv", "history.csv", "routes.csv", "vehicle_routes.csv", _GEOJSON)


def _own_files(folder: Path, kind: str) -> tuple[str, ...]:
    """The files of an earlier run of this kind. Raises `InputError` if others are at risk."""
    manifest: dict[str, Any] = {"kind": kind}
    if (folder / MANIFEST).exists():
        manifest = read_any_manifest(folder)
    if manifest.get("kind") != kind:
        raise InputError(
            f"{folder} holds the results of a {manifest.get('kind')}. Choose another --out."
        )
    own = tuple(name for name in _FILES if name in manifest.get("files", ()))
    if foreign := [name for name in _FILES if name not in own and (folder / name).exists()]:
        raise InputError(
            f"{folder} already has {listing(foreign)}, which `{kind}` did not write and would "
            "replace. Choose another --out."
        )
    return own


@contextmanager
def reserved(folder: Path, kind: str) -> Iterator[None]:
    """Hold a folder, so that an unusable one is refused before the work."""
    with sole_writer(folder):
        _own_files(folder, kind)
        yield


def write_result(
    folder: Path, kind: str, result: Result, call: Options, more: Mapping[str, "pd.DataFrame"]
) -> None:
    """Write a result, and `more` tables by file name, in place of an earlier one of its kind."""
    network = result.scenario.network
    tables = {"links.csv": result.links, "od.csv": result.od, "history.csv": result.history, **more}
    has_map = network.geographic and network.coordinates is not None
    discard(folder, _own_files(folder, kind))
    # The manifest comes first, so that it claims the files even if the run ends among them.
    manifest = {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "files": [*tables, *[_GEOJSON] * has_map],
        "summary": result.summary,
        "scenario": scenario_facts(result.scenario),
        "settings": call.model_dump(mode="json", exclude={"out"})
        | result.options.model_dump(mode="json"),
        "input_hashes": input_hashes(result.scenario),
        "packages": package_versions(),
    }
    write_json(folder / MANIFEST, manifest)
    for name, table in tables.items():
        write_table(table, folder / name)
    if has_map:
        write_geojson(network, result.links, folder / _GEOJSON)
