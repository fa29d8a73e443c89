"""Array types, and the checks that every input array passes."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from mixedtraffic.errors import InputError, listing

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Offsets = NDArray[np.int64]
Mask = NDArray[np.bool_]
Label = str | int


def freeze(owner: object, name: str, value: ArrayLike, dtype: DTypeLike, size: int) -> None:
    """Set a field of a frozen dataclass to a read-only copy of `value`, `size` entries long."""
    array = np.asarray(value, dtype=dtype)
    if array.shape not in ((), (size,)):
        raise InputError(f"'{name}' has shape {array.shape}; give one value or {size} of them.")
    array = np.broadcast_to(array, (size,)).copy()
    array.flags.writeable = False
    object.__setattr__(owner, name, array)


def require(holds: Mask, rule: str, describe: Callable[[int], str]) -> None:
    """Raise `InputError` with `rule` and the rows that break it."""
    if not holds.all():
        rows = np.flatnonzero(~holds).tolist()
        raise InputError(f"{rule} Mend: {listing(map(describe, rows))}.")


def is_amount(values: Floats) -> Mask:
    """Where values are finite and not negative."""
    return np.isfinite(values) & (values >= 0)
