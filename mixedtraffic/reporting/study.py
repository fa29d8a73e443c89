"""The index page of a study that has several parts."""

from pathlib import Path

from mixedtraffic.model.scenario import Provenance
from mixedtraffic.reporting.page import PAGE_NAME, write_page
from mixedtraffic.study.index import Index, is_complete

_LOCAL_PATHS = ("results", "report")


def write_index_page(folder: Path, index: Index) -> Path:
    """Write a page that sums up each part and links to its report."""
    parts = [
        {
            **part,
            "summary": {k: v for k, v in part["summary"].items() if k not in _LOCAL_PATHS},
            "complete": is_complete(part),
            "has_report": not part["error"] and (folder / part["name"] / PAGE_NAME).exists(),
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
