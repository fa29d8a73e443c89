"""Routes as tables that can be written to CSV files."""

import json
from typing import TYPE_CHECKING

from mixedtraffic.game.result import Result
from mixedtraffic.options.routes import SavingRoutes

if TYPE_CHECKING:
    import pandas as pd

_SEQUENCES = ("nodes", "links", "modes")


def route_files(result: Result, options: SavingRoutes) -> dict[str, "pd.DataFrame"]:
    """By file name, the tables of routes that were asked for."""
    tables = {"routes.csv": result.routes} if options.routes else {}
    if options.rounding_seed is not None:
        tables["vehicle_routes.csv"] = result.vehicle_routes(options.rounding_seed)
    return {name: _with_json_arrays(table) for name, table in tables.items()}


def _with_json_arrays(table: "pd.DataFrame") -> "pd.DataFrame":
    """Ids may hold any separator, so a sequence is written as a JSON array."""
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
    return table.assign(**{name: table[name].map(encode) for name in _SEQUENCES})
