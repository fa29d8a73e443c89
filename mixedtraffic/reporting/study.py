"""The index page of a study that has several parts."""

from pathlib import Path
from typing import Any

from mixedtraffic.model.scenario import Provenance
from mixedtraffic.reporting.charts import plan_charts
from mixedtraffic.reporting.findings import findings, tally
from mixedtraffic.reporting.grid import Grid
from mixedtraffic.reporting.page import PAGE_NAME, write_page
from mixedtraffic.reporting.style import load_picture
from mixedtraffic.study.index import Index, PartEntry, is_complete
from mixedtraffic.study.store import FIGURES, open_results
from mixedtraffic.study.studyfile import SWEEP

_LOCAL_PATHS = ("results", "report")


def write_index_page(folder: Path, index: Index) -> Path:
    """Write a page that sums up each part and links to its report."""
    parts = [
        {
            **part,
            "summary": {k: v for k, v in part["summary"].items() if k not in _LOCAL_PATHS},
            "complete": is_complete(part),
            "has_report": not part["error"] and (folder / part["name"] / PAGE_NAME).exists(),
            "sweep": _digest(folder, part),
        }
        for part in index["parts"]
    ]
    return write_page(
        folder / PAGE_NAME,
        "study.html",
        title=index["title"],
        provenance=Provenance(synthetic=all(part["synthetic"] for part in index["parts"])),
        command=index["command"],
        description=index["description"],
        parts=parts,
        page_name=PAGE_NAME,
    )


def _digest(folder: Path, part: PartEntry) -> dict[str, Any] | None:
    """A sweep's findings, with the study's own figures of it or else its first chart."""
    if part["command"] != SWEEP or part["error"]:
        return None
    grid = Grid(open_results(folder / part["name"]))
    charts = plan_charts(grid)
    shown = [chart for chart in charts if chart.section == "study"] or charts[:1]
    pictures = [
        load_picture(grid.result.folder / FIGURES / chart.name, chart.caption or chart.title)
        for chart in shown
    ]
    return {
        "tally": tally(grid),
        "findings": findings(grid),
        "pictures": [picture for picture in pictures if picture],
        "city": grid.result.manifest["scenario"],
    }
