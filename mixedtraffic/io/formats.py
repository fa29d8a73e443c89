"""Which reader a file goes to, by its name and its content."""

import re
from collections.abc import Sequence
from pathlib import Path

from mixedtraffic.errors import InputError
from mixedtraffic.io import tabular, tntp
from mixedtraffic.io.columns import DEMAND, LINKS, NODES, Schema
from mixedtraffic.io.reading import Reading
from mixedtraffic.io.roads import Roads
from mixedtraffic.io.table import Grid, Table
from mixedtraffic.io.text import suffix


def read_grid(path: Path, schemas: Sequence[Schema], reading: Reading) -> Grid:
    """The cells of a table of one of these kinds."""
    return tabular.delimited(reading.text(path), path, schemas, reading)


def read_roads(path: Path, reading: Reading) -> Roads:
    """The links of a network file."""
    text = reading.text(path)
    if tntp.holds_trips(text):
        raise InputError(f"{path}: it holds trips, not links. Swap the two files.")
    if suffix(path) == ".tntp" or tntp.is_tntp(text):
        links, first_thru_node = tntp.read_links(text, path, reading)
        return Roads(links, None, first_thru_node)
    return Roads(read_grid(path, [LINKS], reading).table(LINKS, reading.options))


def read_nodes(path: Path, reading: Reading) -> Table:
    """A node table."""
    text = reading.text(path)
    if suffix(path) == ".tntp" or re.search(r"\s;\s*$", text[:2000], re.M):
        return tntp.read_nodes(text, path, reading)
    return read_grid(path, [NODES], reading).table(NODES, reading.options)


def read_trips(path: Path, reading: Reading) -> Table:
    """A demand table."""
    text = reading.text(path)
    if suffix(path) == ".tntp" or tntp.is_tntp(text):
        return tntp.read_trips(text, path, reading)
    return read_grid(path, [DEMAND], reading).table(DEMAND, reading.options)
