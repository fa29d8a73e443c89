"""All the options that `assign` and `solve` take."""

from mixedtraffic.options.conditions import Conditions
from mixedtraffic.options.reading import ReadOptions
from mixedtraffic.options.solving import AssignOptions, Saving, SolveOptions


class LoadCall(ReadOptions, Conditions):
    """The options of everything that reads a SOURCE."""


class AssignCall(LoadCall, Saving, AssignOptions):
    """The options of `assign`."""


class SolveCall(LoadCall, Saving, SolveOptions):
    """The options of `solve`."""
