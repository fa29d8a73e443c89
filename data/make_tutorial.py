"""Write the tutorial's two files: python data/make_tutorial.py FOLDER.

They hold the synthetic city `demo` in the forms that planners have: its streets as an
OpenStreetMap extract, and a sample of its morning trips as a spreadsheet of records.
"""

import random
import sys
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import make_demo as city
from openpyxl import Workbook

RECORDS = 3000
START, MINUTES = datetime(2030, 3, 5, 6, 30), 150
TAGS = {
    "street": {"highway": "residential"},
    "avenue": {"highway": "secondary", "lanes": "2", "maxspeed": "40"},
    "bridge": {"highway": "primary", "lanes": "4", "maxspeed": "50", "bridge": "yes"},
}

Degrees = dict[int, tuple[float, float]]


def write_extract(degrees: Degrees, path: Path) -> None:
    """Write a node per junction and a way per road."""
    osm = Element("osm", version="0.6", generator="synthetic", upload="never")
    for node, (lon, lat) in degrees.items():
        SubElement(osm, "node", id=str(node), lon=f"{lon:.6f}", lat=f"{lat:.6f}")
    for number, (one, other, kind) in enumerate(city.roads(), 1):
        there, *back = city.directions(one, other, kind)
        way = SubElement(osm, "way", id=str(number))
        for place in there:
            SubElement(way, "nd", ref=str(city.node_id(place)))
        for key, value in (TAGS[kind] | ({} if back else {"oneway": "yes"})).items():
            SubElement(way, "tag", k=key, v=value)
    indent(osm)
    ElementTree(osm).write(path, encoding="utf-8", xml_declaration=True)


def write_records(degrees: Degrees, path: Path) -> None:
    """Write trips drawn from the demand, each from and to a point near its zone."""
    rng = random.Random(1)
    pairs = list(city.demand(city.positions()))
    book = Workbook()
    book.active.append(["Synthetic travel survey"])
    book.active.append(["Start time", "Start lon", "Start lat", "End lon", "End lat"])
    for *zones, _ in rng.choices(pairs, [trips for *_, trips in pairs], k=RECORDS):
        time = START + timedelta(seconds=rng.randrange(60 * MINUTES))
        ends = [round(rng.gauss(axis, 0.002), 5) for zone in zones for axis in degrees[zone]]
        book.active.append([time, *ends])
    book.save(path)


def main(folder: Path) -> None:
    """Write town.osm and trips.xlsx."""
    degrees = {
        city.node_id(place): (x / city.KM_PER_DEGREE, y / city.KM_PER_DEGREE)
        for place, (x, y) in city.positions().items()
    }
    folder.mkdir(parents=True, exist_ok=True)
    write_extract(degrees, folder / "town.osm")
    write_records(degrees, folder / "trips.xlsx")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
