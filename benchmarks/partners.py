"""What a limit on pooling partners does to the answer, on Manhattan, where all can be kept."""

from typing import Any

import mixedtraffic as mt

_KEYS = ("matched_share", "vehicle_minutes", "time_pooled", "time_all")


def run() -> list[dict[str, Any]]:
    """A row per pooled share and limit, with changes in per cent against no limit."""
    scenario = mt.load("manhattan", demand_scale=2)
    rows = []
    for amod, pooling in ((0.2, 0.1), (0.7, 0.4), (1.0, 1.0)):
        whole = mt.solve(scenario, amod=amod, pooling=pooling).summary
        for limit in (200, 50):
            pruned = mt.solve(scenario, amod=amod, pooling=pooling, max_partners=limit).summary
            changes = {key: 100 * (pruned[key] / whole[key] - 1) for key in _KEYS}
            rows.append({"amod": amod, "pooling": pooling, "max_partners": limit, **changes})
    return rows
