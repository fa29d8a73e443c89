"""The exceptions and warnings that the package raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class MixedTrafficError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(MixedTrafficError, ValueError):
    """A file or an option cannot be used. The message names the place and the remedy."""


class InfeasibleError(InputError):
    """The input is well formed but has no solution, such as trips that have no route."""


class SolverError(MixedTrafficError, RuntimeError):
    """A numerical solver failed on valid input."""


class InputWarning(UserWarning):
    """The input was accepted but looks implausible."""


class ConvergenceWarning(UserWarning):
    """A result stopped short of the requested gap."""


def listing(items: Iterable[object], limit: int = 10) -> str:
    """Join items for a message, counting those beyond `limit`."""
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:limit])
    return shown if len(texts) <= limit else f"{shown} and {len(texts) - limit:,} more"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the nearest known word, or nothing."""
    nearest = get_close_matches(word, list(known), n=1)
    return f" Did you mean '{nearest[0]}'?" if nearest else ""
