"""Speed and memory, beside pytraf and AequilibraE. Run with `make bench`."""
