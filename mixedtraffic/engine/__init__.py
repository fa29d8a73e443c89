"""Compiled kernels, and the thin objects that hold their arrays."""
