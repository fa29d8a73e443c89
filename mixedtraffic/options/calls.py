"""All the options that `assign` and `solve` take."""

from mixedtraffic.options.conditions import Conditions
from mixedtraffic.options.reading import ReadOptions
from mixedtraffic.options.routes import SavingRoutes
from mixedtraffic.options.solving import AssignOptions, SolveOptions


class LoadCall(ReadOptions, Conditions):
    """The options of everything that reads a SOURCE."""


class AssignCall(LoadCall, SavingRoutes, AssignOptions):
    """The options of `assign`."""


class SolveCall(LoadCall, SavingRoutes, SolveOptions):
    """The options of `solve`."""
