"""`load`, and the reading that every other function starts with."""

from typing import Any

from mixedtraffic.api.signature import Source, keywords_of
from mixedtraffic.errors import InputError, listing
from mixedtraffic.io.source import read_scenario
from mixedtraffic.model.scenario import Scenario
from mixedtraffic.options.base import flag
from mixedtraffic.options.calls import LoadCall
from mixedtraffic.options.conditions import Conditions
from mixedtraffic.options.reading import ReadOptions


@keywords_of(LoadCall)
def load(source: Source, **options: Any) -> Scenario:
    """Read a city once, to pass it to the other functions in place of a SOURCE.

    Args:
        source: A dataset name, a network file or a GMNS folder.
        **options: The files and units to read it with, and the conditions to put on it.

    Raises:
        InputError: A file or an option cannot be used.
    """
    return scenario_for(source, LoadCall.parse(options))


def scenario_for(source: Source, call: LoadCall) -> Scenario:
    """The scenario that a call is about, under its conditions."""
    options = ReadOptions.of(call)
    if not isinstance(source, Scenario):
        return read_scenario(source, options).under(Conditions.of(call))
    if given := options.model_dump(exclude_defaults=True):
        raise InputError(
            f"The scenario has been read already, so {listing(map(flag, given))} cannot apply. "
            "Give such options to mixedtraffic.load."
        )
    return source.under(Conditions.of(call))
