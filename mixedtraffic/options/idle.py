"""Options that were set, but that the other options leave with nothing to do."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from mixedtraffic.errors import InputWarning
from mixedtraffic.options.base import Options, flag


class _Need(NamedTuple):
    """Options that count only where `is_met`, and the words for that."""

    names: tuple[str, ...]
    words: str
    is_met: Callable[[Any], bool]


def _of_routers(routers: tuple[str, ...], *names: str) -> _Need:
    return _Need(names, f"--router {' or '.join(routers)}", lambda run: run.router in routers)


def _of_mode(mode: str, name: str) -> _Need:
    return _Need((name,), f"--modes {mode}", lambda run: mode in run.modes)


_NEEDS = (
    _of_routers(("cars", "cars3"), "pieces", "fit_window"),
    _of_routers(("disjoint",), "rebalancing_times"),
    _of_routers(("threshold",), "threshold", "overflow_cost", "strict_threshold"),
    _of_routers(("frank-wolfe",), "penalty", "max_unfulfilled", "frank_wolfe_steps"),
    _Need(
        ("solver",),
        "--router cars, cars3 or threshold, or --matching joint",
        lambda run: run.router in ("cars", "cars3", "threshold") or run.matching == "joint",
    ),
    _Need(
        ("max_wait", "max_detour", "max_partners", "matching"),
        "--pooling",
        lambda run: run.pooling > 0,
    ),
    _Need(("switch_time", "walk_speed"), "--modes", lambda run: bool(run.modes)),
    _of_mode("micromobility", "micromobility_speed"),
    _of_mode("transit", "transit_wait"),
    _Need(
        ("social_empty_weight",),
        "--leader social or --measures",
        lambda run: run.leader == "social" or run.measures,
    ),
    _Need(("cut_heading",), "--capacity-cut", lambda run: run.capacity_cut > 0),
    _Need(("davidson_delay",), "--curve davidson", lambda run: run.curve == "davidson"),
)


def warn_of_idle(runs: Sequence[Options]) -> None:
    """Warn of each option that is off its default, but counts in none of these solves."""
    fields = type(runs[0]).model_fields
    for need in _NEEDS:
        for name in filter(fields.__contains__, need.names):
            changed = [run for run in runs if getattr(run, name) != fields[name].default]
            if changed and not any(map(need.is_met, changed)):
                message = f"{flag(name)} has no effect without {need.words}."
                warnings.warn(message, InputWarning, stacklevel=3)
