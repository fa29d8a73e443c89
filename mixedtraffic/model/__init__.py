"""The inputs of a solve: immutable, and validated once when they are made."""
