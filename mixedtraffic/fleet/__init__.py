"""The fleet: its problem, and the routers that solve it behind one protocol."""
