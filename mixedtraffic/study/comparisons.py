"""The folder of `compare`: its table, and a manifest that lets the report be drawn again."""

import shlex
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mixedtraffic.errors import InputError, listing
from mixedtraffic.game.comparison import Comparison
from mixedtraffic.io.export import write_table
from mixedtraffic.model.scenario import Provenance
from mixedtraffic.options.base import flag
from mixedtraffic.options.comparing import CompareCall
from mixedtraffic.study.archive import write_json
from mixedtraffic.study.axes import typed
from mixedtraffic.study.describe import package_versions
from mixedtraffic.study.folder import discard
from mixedtraffic.study.manifest import FORMAT_VERSION, MANIFEST, read_any_manifest
from mixedtraffic.study.store import FIGURES, REPORT, TABLE

if TYPE_CHECKING:
    import pandas as pd

KIND = "comparison"
_CONTENTS = (TABLE, REPORT, FIGURES)


@dataclass(frozen=True, eq=False)
class StoredComparison:
    """What a report needs of a comparison's folder."""

    folder: Path
    name: str
    command: str
    full_loop: bool
    summary: dict[str, float | bool | None]
    provenance: Provenance
    table: "pd.DataFrame"


def require_usable(folder: Path) -> None:
    """Raise `InputError` if writing there would replace anything but an earlier comparison."""
    has_manifest = (folder / MANIFEST).exists()
    if has_manifest and read_any_manifest(folder).get("kind") == KIND:
        return
    if taken := [name for name in (MANIFEST, *_CONTENTS) if (folder / name).exists()]:
        raise InputError(
            f"{folder} already has {listing(taken)}, which no comparison left there. "
            "Move them, or choose another --out."
        )


def compare_command(source: str, call: CompareCall) -> str:
    """The shell command that repeats a call."""
    words = ["mixedtraffic", "compare", source]
    for name, value in call.model_dump(exclude_unset=True, exclude_none=True).items():
        if not isinstance(value, bool):
            words += [
                flag(name),
                ",".join(map(typed, value)) if isinstance(value, tuple) else typed(value),
            ]
        elif value != CompareCall.model_fields[name].default:
            words.append(flag(name if value else f"no_{name}"))
    return shlex.join(words)


def write_comparison(result: Comparison, folder: Path, command: str) -> None:
    """Store a result in place of an earlier one."""
    discard(folder, _CONTENTS)
    manifest = {
        "format_version": FORMAT_VERSION,
        "kind": KIND,
        "name": result.scenario.name,
        "command": command,
        "settings": result.options.model_dump(mode="json"),
        "summary": result.summary,
        "provenance": asdict(result.scenario.provenance),
        "packages": package_versions(),
    }
    write_json(folder / MANIFEST, manifest)
    write_table(result.table, folder / TABLE)


def read_comparison(folder: Path) -> StoredComparison:
    """A stored comparison."""
    import pandas as pd

    manifest = read_any_manifest(folder)
    try:
        table = pd.read_csv(folder / TABLE, dtype={"error": str}).fillna({"error": ""})
        # A message that starts with an option was marked as text for spreadsheets.
        table["error"] = table["error"].str.removeprefix("'")
        return StoredComparison(
            folder=folder,
            **{key: manifest[key] for key in ("name", "command", "summary")},
            full_loop=manifest["settings"]["full_loop"],
            provenance=Provenance(**manifest["provenance"]),
            table=table,
        )
    except (FileNotFoundError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{folder} is incomplete or damaged ({error}). Run the comparison again."
        ) from None
