"""The fleet against the drivers: the loop, its certificate, and the results."""
