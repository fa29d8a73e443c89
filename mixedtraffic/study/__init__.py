"""Sweeps, the folder that stores their results, and study files."""
