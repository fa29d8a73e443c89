"""Write the synthetic city `demo` to data/demo/. Run: python data/make_demo.py [FOLDER].

A grid of streets, mostly one-way, is cut by a river with three bridges. Most people live on the
west bank and most jobs lie in a centre on the east bank, so morning trips run one way. A metro line
crosses under the river. The city lies in the open sea off longitude 0 and latitude 0, where no real
one is.
"""

import csv
import math
import random
import sys
from collections.abc import Iterable, Iterator
from itertools import pairwise, product
from pathlib import Path

Place = tuple[int, int]
"""A junction's column and row."""

COLUMNS, ROWS = 18, 12
BLOCK_KM = 0.42
KM_PER_DEGREE = 111.195
BRIDGE_ROWS = (2, 6, 9)
AVENUE_COLUMNS = (2, 5, 11, 14)
CENTRE = (13, 6)
METRO = [(1, 9), (3, 8), (5, 6), (7, 5), (11, 5), (13, 6), (15, 7)]
METRO_KM_PER_HOUR = 30
TRIPS = 20_000
TRIP_DECAY_KM = 2.0

# Vehicles an hour in each direction, and km/h with the stops at junctions.
ROAD_TYPES = {"street": (280, 22), "avenue": (700, 36), "bridge": (1800, 40)}


def last_west(row: int) -> int:
    """The column of the west bank; the river bends."""
    return 8 + round(1.3 * math.sin(0.55 * row + 2.6))


def is_west(place: Place) -> bool:
    """Whether a junction is on the west bank."""
    return place[0] <= last_west(place[1])


def node_id(place: Place) -> int:
    """Ids count along the rows, from the south-west."""
    return 1 + place[0] + COLUMNS * place[1]


def positions() -> dict[Place, tuple[float, float]]:
    """Each junction's km east and north, a little off the grid, with room for the river."""
    rng = random.Random(7)
    return {
        (column, row): (
            BLOCK_KM * (column + 0.8 * (not is_west((column, row))) + 0.3 * rng.random()),
            BLOCK_KM * (row + 0.3 * rng.random()),
        )
        for row, column in product(range(ROWS), range(COLUMNS))
    }


def roads() -> Iterator[tuple[Place, Place, str]]:
    """Each road and its type."""
    for row, column in product(range(ROWS), range(COLUMNS)):
        here = (column, row)
        for there, is_main in (
            ((column + 1, row), row in BRIDGE_ROWS),
            ((column, row + 1), column in AVENUE_COLUMNS),
        ):
            if there[0] == COLUMNS or there[1] == ROWS:
                continue
            if is_west(here) == is_west(there):
                yield here, there, "avenue" if is_main else "street"
            elif is_main and there[1] == row:
                yield here, there, "bridge"


def directions(one: Place, other: Place, kind: str) -> list[tuple[Place, Place]]:
    """The ways in which a road is driven. Inner streets are one-way, in turns."""
    is_inner = all(0 < c < COLUMNS - 1 and 0 < r < ROWS - 1 for c, r in (one, other))
    is_bank = any(0 <= c - last_west(r) <= 1 for c, r in (one, other))
    if kind != "street" or not is_inner or is_bank:
        return [(one, other), (other, one)]
    line = one[1] if one[1] == other[1] else one[0]
    return [(one, other) if line % 2 else (other, one)]


def demand(at: dict[Place, tuple[float, float]]) -> Iterator[tuple[int, int, int]]:
    """Whole trips between zones, by a gravity model of homes and jobs."""
    lattice = {(c, r) for c, r in at if (c % 3, r % 3) == (1, 1)}
    near_centre = {(CENTRE[0] + dc, CENTRE[1] + dr) for dc, dr in ((-1, 2), (1, -1), (-1, -2))}
    zones = sorted(lattice | near_centre | set(METRO), key=node_id)
    homes = {zone: 3.0 if is_west(zone) else 1.0 for zone in zones}
    jobs = {zone: 1 + 9 * math.exp(-(math.dist(at[zone], at[CENTRE]) ** 2) / 2) for zone in zones}
    pull = {
        (home, job): homes[home]
        * jobs[job]
        * math.exp(-math.dist(at[home], at[job]) / TRIP_DECAY_KM)
        for home, job in product(zones, zones)
        if home != job
    }
    scale = TRIPS / sum(pull.values())
    for (home, job), weight in pull.items():
        if trips := round(scale * weight):
            yield node_id(home), node_id(job), trips


def write(path: Path, header: str, rows: Iterable[Iterable[object]]) -> None:
    """Write one CSV file."""
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([header.split(","), *rows])


def main(folder: Path) -> None:
    """Write the four tables."""
    at = positions()

    def link(start: Place, end: Place, speed: float) -> tuple[int, int, str, str]:
        km = math.dist(at[start], at[end])
        return node_id(start), node_id(end), f"{60 * km / speed:.2f}", f"{km:.3f}"

    links = [
        (start, end, ROAD_TYPES[kind][0], time, km, 0.15, 4, kind)
        for one, other, kind in roads()
        for ends in directions(one, other, kind)
        for start, end, time, km in [link(*ends, ROAD_TYPES[kind][1])]
    ]
    nodes = [(node_id(p), *(f"{km / KM_PER_DEGREE:.6f}" for km in at[p])) for p in at]
    metro = [
        link(*ends, METRO_KM_PER_HOUR) for stops in pairwise(METRO) for ends in (stops, stops[::-1])
    ]
    folder.mkdir(parents=True, exist_ok=True)
    write(folder / "links.csv", "from,to,capacity,free_flow_time,length,b,power,type", links)
    write(folder / "nodes.csv", "node,longitude,latitude", nodes)
    write(folder / "demand.csv", "origin,destination,trips", demand(at))
    write(folder / "transit.csv", "from,to,free_flow_time,length", metro)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "demo")
