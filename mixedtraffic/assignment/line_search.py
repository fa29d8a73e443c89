"""The exact line search of Frank-Wolfe."""

from collections.abc import Callable


def best_step(derivative: Callable[[float], float]) -> float:
    """The step in [0, 1] that minimises a convex function with this derivative."""
    from scipy.optimize import brentq

    if derivative(1.0) <= 0:
        return 1.0
    if derivative(0.0) >= 0:
        return 0.0
    return float(brentq(derivative, 0.0, 1.0, xtol=1e-15, rtol=1e-6, disp=False))
